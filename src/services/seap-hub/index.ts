import { curlExample, type SandboxInfo } from '../sandbox.js';
import { defineService } from '../service.js';
import { migrations } from './migrations.js';
import { attributes, PATH, SANDBOX_CLIENT, settings } from './settings.js';

function example(info: SandboxInfo): string {
  const { username, password } = info.identities['seap-declarant'] ?? {};
  const body = `<Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/"><Body>
    <ProcessPoll xmlns="http://www.cs.mfcr.cz/schemas/SEAPHub">
      <Poll xmlns="http://www.cs.mfcr.cz/schemas/SEAPHub/SeapHubPoll1_0">
        <Authorization CommunicationID="${username}" Password="${password}"/>
        <ClientApplication>
          <Identification>${SANDBOX_CLIENT.identification}</Identification><Version>${SANDBOX_CLIENT.version}</Version>
        </ClientApplication>
      </Poll>
    </ProcessPoll>
  </Body></Envelope>`;
  return curlExample(info, { path: PATH, body });
}

/** The hub through which declarants reach the ECR gate of Czech Customs. */
export const seapHub = defineService({
  name: 'seap-hub',
  settings,
  migrations,
  accounts: { attributes },
  start: async (context) => (await import('./start.js')).start(context),
  conversation: async () => (await import('./conversation.js')).conversation,
  sandbox: {
    settings: { pollSeconds: 1 },
    identities: {
      'seap-declarant': {
        username: '14CZ510000EC00066',
        subject: 'CN=Sandbox declarant,O=Soapstone sandbox,C=CZ',
        account: {},
      },
    },
    login: { custom: async (login) => (await import('./authorization-client.js')).withAuthorization(login) },
    example,
  },
});
