import { curlExample, type SandboxInfo, type SandboxLogin } from '../sandbox.js';

const CREATE_SMP = `<Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/"><Body>
  <CreateServiceMetadataPublisherService xmlns="http://busdox.org/serviceMetadata/locator/1.0/">
  <PublisherEndpoint><LogicalAddress>https://smp.example.org</LogicalAddress>
  <PhysicalAddress>192.0.2.1</PhysicalAddress></PublisherEndpoint>
  <ServiceMetadataPublisherID>my-first-smp</ServiceMetadataPublisherID>
  </CreateServiceMetadataPublisherService></Body></Envelope>`;

export const sandbox = {
  settings: { zone: 'sml.test' },
  identities: {
    'sml-smp': { subject: 'CN=SMP_sandbox,O=Soapstone sandbox,C=BE' },
    'sml-other-smp': { subject: 'CN=SMP_other,O=Soapstone sandbox,C=BE' },
    'sml-admin': { subject: 'CN=SML administrator,O=Soapstone sandbox,C=BE' },
    // Its password is the Monitor-Token.
    'sml-monitor': { username: 'monitor' },
  },
  login: {
    custom: ({ password }) =>
      Promise.resolve((request, next) =>
        next({ ...request, httpHeaders: { ...request.httpHeaders, 'monitor-token': password } }),
      ),
  } satisfies SandboxLogin,
  example: (info: SandboxInfo): string =>
    curlExample(info, { path: '/edelivery-sml/manageservicemetadata', certificate: 'sml-smp', body: CREATE_SMP }),
};
