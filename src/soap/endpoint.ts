import type { OperationDescriptor, Operations, ServiceDescriptor } from '../binding/service.js';
import type { Handler, OutputOf } from './context.js';
import type { SoapFault } from './fault.js';
import { plainText, type HttpRequest, type HttpResponse, type Route } from './http/route.js';
import type { Authenticator, Interceptor, SoapRequest, SoapResponse } from './message.js';
import { Pipeline } from './pipeline.js';
import { serialiseMessage } from './send.js';
import { serveContract } from './serve-contract.js';

export interface ErrorContext {
  readonly requestId: string;
  /** `undefined` when the request was refused before an operation was chosen. */
  readonly operation: OperationDescriptor | undefined;
  /** `undefined` when the request was refused before its envelope was read. */
  readonly request: SoapRequest | undefined;
}

export interface EndpointOptions<Ops extends Operations = Operations, Identity = unknown, Caller = Identity> {
  readonly path: string;
  /** Without one, anybody may call and `caller` is `undefined`. */
  readonly authenticate?: Authenticator<Identity>;
  /**
   * Decides whether the authenticated caller may make this request, or throws. It runs before validation, while the
   * attachments after the envelope are still unread. What it returns is the handler's `caller`.
   */
  readonly authorize?: (identity: Identity, request: SoapRequest, operation: OperationDescriptor) => Promise<Caller>;
  /** The first one is the outermost. */
  readonly interceptors?: readonly Interceptor[];
  /**
   * Turns the engine's `RequestError`s and the handler's own errors into the service's faults. An unexpected error
   * that it leaves alone is logged, and offered again as an `internal` `RequestError` that gives nothing away.
   */
  readonly mapError?: (error: Error, context: ErrorContext) => SoapFault | undefined;
  /** For contracts that report errors inside an ordinary reply. It is asked before `mapError`, in the same way. */
  readonly replyOnError?: {
    readonly [K in keyof Ops]?: (error: Error, context: ErrorContext) => OutputOf<Ops[K]> | undefined;
  };
  /**
   * When binary content in a reply travels as MTOM: `always` if the contract asks for it, else `like-request`. With
   * `streams`, content from `Binary.fromStream` does, and content in memory is inline.
   */
  readonly mtom?: 'always' | 'like-request' | 'streams' | 'never';
  /**
   * Streams an authenticated caller's attachments to the spool. Otherwise they count towards the envelope's limit.
   * @internal
   */
  readonly streamAttachments?: boolean;
  /** In place of the listener's `nodes` limit, for a contract whose messages are larger than that allows. */
  readonly maxNodes?: number;
}

export interface Endpoint extends Route {
  readonly service: ServiceDescriptor;
}

/** Serves a contract with a handler: SOAP on POST, and the contract itself on `?wsdl`. */
export function endpoint<Ops extends Operations, Identity = undefined, Caller = Identity>(
  service: ServiceDescriptor<Ops>,
  handler: NoInfer<Handler<Ops, Caller>>,
  options: EndpointOptions<NoInfer<Ops>, Identity, Caller>,
): Endpoint {
  const pipeline = new Pipeline(service, handler, options as EndpointOptions);
  return {
    path: options.path,
    service,
    async handle(request: HttpRequest): Promise<HttpResponse> {
      request.record.service = service.name;
      if (request.method === 'POST') return toHttp(await pipeline.run(request), request);
      const reads = request.method === 'GET' || request.method === 'HEAD';
      const hint = `This is the SOAP endpoint of ${service.name}. POST a message to it, or add ?wsdl for its contract.`;
      return (reads && serveContract(service, request.url)) || plainText(405, hint, { allow: 'POST' });
    },
  };
}

/** @internal */
export function toHttp({ message, status, headers }: SoapResponse, request: HttpRequest): HttpResponse {
  if (!message) return { status, headers };
  request.record.replyXml = message.xml;
  const { contentType, body } = serialiseMessage(message, { userAgent: request.headers['user-agent'] });
  return { status, headers: { ...headers, 'content-type': contentType }, body };
}
