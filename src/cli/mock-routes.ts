import type { ServiceDescriptor } from '../binding/service.js';
import { describeContract } from '../codegen/describe.js';
import { Scope } from '../codegen/names.js';
import { sampleMessage } from '../codegen/sample/message.js';
import { SampleError, Sampler } from '../codegen/sample/sampler.js';
import { methodsOf } from '../codegen/service-definition.js';
import type { Contract, Service } from '../contract/model.js';
import { addressing } from '../soap/addressing.js';
import type { Context } from '../soap/context.js';
import { endpoint, type Endpoint } from '../soap/endpoint.js';
import { DeclaredFault, SoapFault } from '../soap/fault.js';
import type { Interceptor } from '../soap/message.js';
import { contractDocument } from '../soap/serve-contract.js';
import { SECURITY_HEADER } from '../soap/wss/header.js';

/** A client that is set up for the real service sends credentials, which a mock has no way to check. */
const ignoreSecurity: Interceptor = {
  understands: [SECURITY_HEADER],
  intercept: (request, next) => next(request),
};

/** An endpoint with sample replies for each service of a contract: the first at `/`, the others under their names. */
export function mockRoutes(contract: Contract): Endpoint[] {
  const sampler = new Sampler(contract.elements);
  const paths = new Scope();
  const descriptors = describeContract(contract, DeclaredFault).services;
  const endpoints = descriptors.map((descriptor, index) =>
    endpoint(descriptor, sampleHandler(sampler, contract.services[index] as Service, descriptor), {
      path: index === 0 ? '/' : paths.claim(`/${encodeURIComponent(descriptor.name)}`),
      interceptors: [addressing(), ignoreSecurity],
      mtom: 'like-request',
      mapError: (error) => (error instanceof SampleError ? new SoapFault(error.message) : undefined),
    }),
  );
  return endpoints.map((each) => ({
    ...each,
    async handle(request) {
      const response = await each.handle(request);
      if (request.method === 'POST' || response.status !== 200 || typeof response.body !== 'string') return response;
      return { ...response, body: withAllPorts(response.body, endpoints, request.url.origin) };
    },
  }));
}

/** Points every port of a served WSDL at the mock, or a client would call the real service through the others. */
function withAllPorts(document: string, endpoints: readonly Endpoint[], origin: string): string {
  return endpoints.reduce((text, { service, path }) => {
    const contract = { entry: 'served', documents: { served: text } };
    return contractDocument({ ...service, contract }, origin + path) ?? text;
  }, document);
}

function sampleHandler(
  sampler: Sampler,
  service: Service,
  { operations }: ServiceDescriptor,
): Record<string, (request: unknown, context: Context) => unknown> {
  const methods = methodsOf(service).map(([method, { output }]) => {
    const descriptor = operations[method]?.output;
    let reply: ReturnType<typeof sampleMessage> | undefined;
    const answer = (_request: unknown, { replyHeaders }: Context): unknown => {
      reply ??= output && descriptor && sampleMessage(sampler, output, descriptor);
      Object.assign(replyHeaders, reply?.headers);
      return reply?.body;
    };
    return [method, answer] as const;
  });
  return Object.fromEntries(methods);
}
