import type { X509Certificate } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import type { Readable } from 'node:stream';
import type { Logger } from '../logger.js';
import type { Content } from './content.js';
import type { Environment } from './environment.js';
import type { CallRecord } from './record.js';

export interface HttpRequest {
  readonly id: string;
  readonly method: string;
  /** The path that was routed, without a proxy's or a framework's prefix. */
  readonly path: string;
  /** The address as the client knows it, also behind a proxy. */
  readonly url: URL;
  readonly headers: IncomingHttpHeaders;
  /** @internal */
  readonly content: Content;
  readonly peer: Peer;
  readonly log: Logger;
  /** @internal */
  readonly record: CallRecord;
  /** @internal */
  readonly environment: Environment;
  /** @internal Registers clean-up for when the response has been sent or the connection has gone. */
  onFinished(cleanUp: () => Promise<void>): void;
}

export interface Peer {
  /** The client's address, also behind a trusted proxy. */
  readonly address: string;
  /** @internal The same object for every request on one connection. */
  readonly connection: object;
  /** @internal */
  readonly viaTrustedProxy: boolean;
  /** The chain that the client proved to hold the key of, leaf first. It has not been checked for trust. */
  certificates(): readonly X509Certificate[];
}

/** Content that is opened only when it is sent. */
export interface StreamedBody {
  readonly size: number;
  stream(): Readable;
}

export type HttpBody = string | Buffer | StreamedBody;

export interface HttpResponse {
  readonly status: number;
  /** By lower-case name. */
  readonly headers?: Readonly<Record<string, string | string[]>>;
  readonly body?: HttpBody;
}

/** Something served on the SOAP listener. A `RequestError` that it throws is answered in plain text. */
export interface Route {
  /** An exact path, or a prefix followed by `/*`. */
  readonly path: string;
  /** @internal */
  handle(request: HttpRequest): Promise<HttpResponse>;
}

export function isStreamed(body: HttpBody): body is StreamedBody {
  return typeof body !== 'string' && !Buffer.isBuffer(body);
}

export function sizeOf(body: HttpBody): number {
  return isStreamed(body) ? body.size : Buffer.byteLength(body);
}

export function headerOf({ headers }: { headers: IncomingHttpHeaders }, name: string): string | undefined {
  const value = headers[name];
  return Array.isArray(value) ? value[0] : value;
}

export function plainText(status: number, text: string, headers?: HttpResponse['headers']): HttpResponse {
  return {
    status,
    headers: { ...headers, 'content-type': 'text/plain; charset=utf-8', 'x-content-type-options': 'nosniff' },
    body: `${text}\n`,
  };
}
