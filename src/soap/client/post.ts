import { asError, RequestError } from '../errors.js';
import { readEnvelope, type Envelope } from '../envelope.js';
import type { InboundAttachments } from '../attachments/inbound.js';
import { Content } from '../http/content.js';
import { createEnvironment } from '../http/environment.js';
import { quote } from '../http/media-type.js';
import { headerOf } from '../http/route.js';
import type { Limits } from '../limits.js';
import type { OutgoingMessage } from '../outgoing.js';
import { receiveMessage } from '../receive.js';
import { serialiseMessage } from '../send.js';
import { CallError } from './errors.js';
import { withTimeout } from './timeout.js';
import type { Transport, TransportResponse } from './transport.js';

export interface ClientRequest {
  readonly url: URL;
  readonly message: OutgoingMessage;
  readonly soapAction: string;
  /** By lower-case name. */
  readonly httpHeaders: Readonly<Record<string, string>>;
}

export interface ClientResponse {
  readonly status: number;
  /** `undefined` when the service accepted the message without a reply. */
  readonly reply?: { readonly envelope: Envelope; readonly attachments: InboundAttachments };
}

export interface PostOptions {
  readonly transport: Transport;
  readonly limits?: Partial<Limits>;
  /** For the whole call, the reply's last byte included. */
  readonly timeoutMs: number;
  readonly signal?: AbortSignal;
}

/** Sends one SOAP message and reads what comes back, a fault included. Anything else is a `CallError`. */
export async function postMessage(request: ClientRequest, options: PostOptions): Promise<ClientResponse> {
  const { url, message, soapAction, httpHeaders } = request;
  const { contentType, body } = serialiseMessage(message, { action: soapAction });
  const headers: Record<string, string> = { 'accept-encoding': 'gzip', ...httpHeaders, 'content-type': contentType };
  if (message.version === '1.1') headers.soapaction = quote(soapAction);

  return withTimeout(options.timeoutMs, options.signal, async (signal) => {
    try {
      return await readResponse(await options.transport({ url, headers, body, signal }), options);
    } catch (cause) {
      options.signal?.throwIfAborted();
      if (cause instanceof CallError) throw cause;
      if (signal.aborted)
        throw new CallError('timeout', `${url.origin} did not answer within ${options.timeoutMs} ms.`);
      const error: NodeJS.ErrnoException = asError(cause);
      throw new CallError('connection', `The call to ${url.origin} failed: ${error.message || error.code}`, { cause });
    }
  });
}

async function readResponse(
  { status, headers, body }: TransportResponse,
  { limits }: PostOptions,
): Promise<ClientResponse> {
  const succeeded = status >= 200 && status < 300;
  const source = body[Symbol.asyncIterator]();
  try {
    const first = await source.next();
    if (succeeded && (first.done || first.value.length === 0)) return { status };
    const environment = createEnvironment({ limits });
    const content = new Content(resume(first, source), headers, environment);
    const { document, attachments } = await receiveMessage(headerOf({ headers }, 'content-type'), content, environment);
    await attachments.readAll();
    return { status, reply: { envelope: readEnvelope(document), attachments } };
  } catch (cause) {
    if (!(cause instanceof RequestError)) throw cause;
    if (!succeeded) throw statusError(status);
    throw new CallError('invalid-reply', `The reply cannot be read. ${cause.message}`, { cause, status });
  } finally {
    await source.return?.();
  }
}

export function statusError(status: number): CallError {
  return new CallError('status', `The service answered with HTTP ${status} and no SOAP fault.`, { status });
}

async function* resume(first: IteratorResult<Buffer>, rest: AsyncIterator<Buffer>): AsyncGenerator<Buffer, void> {
  for (let next = first; !next.done; next = await rest.next()) yield next.value;
}
