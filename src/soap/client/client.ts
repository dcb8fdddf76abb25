import type { OperationDescriptor, Operations, ServiceDescriptor, SoapVersion } from '../../binding/service.js';
import { bindMessage } from '../bind.js';
import { asError, RequestError } from '../errors.js';
import type { Limits } from '../limits.js';
import { writeMessage, type OutgoingMessage } from '../outgoing.js';
import { schemaOf, validateMessage, validateOutgoing } from '../validate.js';
import { CallError } from './errors.js';
import { httpTransport, type TlsOptions } from './http-transport.js';
import { postMessage, statusError, type ClientRequest, type ClientResponse } from './post.js';
import { readFault } from './read-fault.js';
import type { Transport } from './transport.js';

const DEFAULT_TIMEOUT_MS = 30_000;

/** Wraps the sending of a written request: it may change the request, and check or change the response. */
export type ClientInterceptor = (
  request: ClientRequest & { readonly operation: OperationDescriptor },
  next: (request: ClientRequest) => Promise<ClientResponse>,
) => Promise<ClientResponse>;

export interface ClientOptions {
  /** Always given by the caller: the address in a WSDL is never called by default. */
  readonly url: string | URL;
  /** The contract's first version unless given. */
  readonly version?: SoapVersion;
  readonly tls?: TlsOptions;
  /** In place of HTTP, and of `tls`. */
  readonly transport?: Transport;
  /** The first one is the outermost. */
  readonly interceptors?: readonly ClientInterceptor[];
  readonly httpHeaders?: Readonly<Record<string, string>>;
  /** For a whole call; 30 seconds unless given. */
  readonly timeoutMs?: number;
  /** Whether binary content travels as MTOM; as the contract says unless given. */
  readonly mtom?: boolean;
  /** Whether requests and replies are checked against the schema; they are unless this is `false`. */
  readonly validate?: boolean;
  /** For replies. Their attachments are held in memory and count towards `envelopeBytes`. */
  readonly limits?: Partial<Limits>;
}

export interface CallOptions<RequestHeaders = object, ReplyHeaders = object> {
  /** The header blocks that the contract declares. */
  readonly headers?: RequestHeaders;
  readonly onReplyHeaders?: (headers: ReplyHeaders) => void;
  readonly signal?: AbortSignal;
}

export type Client<Ops extends Operations> = {
  readonly [K in keyof Ops]: Ops[K] extends OperationDescriptor<infer In, infer Out, infer InHeaders, infer OutHeaders>
    ? (input: In, options?: CallOptions<InHeaders, OutHeaders>) => Promise<Out>
    : never;
};

/** A typed client. A call rejects with a `SoapFault` (the generated class, if declared) or with a `CallError`. */
export function createClient<Ops extends Operations>(
  service: ServiceDescriptor<Ops>,
  options: ClientOptions,
): Client<Ops> {
  const { interceptors = [], limits, timeoutMs = DEFAULT_TIMEOUT_MS, validate = true } = options;
  const url = new URL(options.url);
  const transport = options.transport ?? httpTransport(options.tls);
  const format = { version: options.version ?? service.versions[0] ?? '1.1', mtom: options.mtom ?? service.mtom };
  const httpHeaders = Object.fromEntries(
    Object.entries(options.httpHeaders ?? {}).map(([name, value]) => [name.toLowerCase(), value]),
  );

  function write({ input }: OperationDescriptor, body: unknown, headers: object): OutgoingMessage {
    try {
      const message = writeMessage(input, { body, headers }, format);
      if (validate) validateOutgoing(message, input, schemaOf(service));
      return message;
    } catch (cause) {
      throw new CallError('invalid-request', `The request is against the contract. ${asError(cause).message}`, {
        cause,
      });
    }
  }

  function read(operation: OperationDescriptor, { status, reply }: ClientResponse, call: CallOptions): unknown {
    const fault = reply && readFault(reply.envelope, operation, reply.attachments);
    if (fault) throw fault;
    if (status >= 300) throw statusError(status);
    const { output } = operation;
    if (!output || (!reply && output.body.elements.length === 0)) return undefined;
    if (!reply) throw new CallError('invalid-reply', 'The service sent no reply.', { status });
    if (validate) validateMessage(reply.envelope, output, { schema: schemaOf(service), xop: reply.attachments.xop });
    const { body, headers } = bindMessage(reply.envelope, output, reply.attachments);
    call.onReplyHeaders?.(headers);
    return body;
  }

  async function invoke(operation: OperationDescriptor, input: unknown, call: CallOptions = {}): Promise<unknown> {
    const message = write(operation, input, call.headers ?? {});
    const send = interceptors.reduceRight<(request: ClientRequest) => Promise<ClientResponse>>(
      (next, interceptor) => (request) => interceptor({ ...request, operation }, next),
      (request) => postMessage(request, { transport, limits, timeoutMs, signal: call.signal }),
    );
    try {
      return read(operation, await send({ url, message, soapAction: operation.soapAction, httpHeaders }), call);
    } catch (cause) {
      if (!(cause instanceof RequestError)) throw cause;
      throw new CallError('invalid-reply', `The reply was refused. ${cause.options.privateReason ?? cause.message}`, {
        cause,
      });
    }
  }

  const methods = Object.entries(service.operations).map(([name, operation]) => [
    name,
    (input: unknown, call?: CallOptions) => invoke(operation, input, call),
  ]);
  return Object.fromEntries(methods) as Client<Ops>;
}
