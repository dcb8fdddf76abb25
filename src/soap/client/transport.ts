import type { IncomingHttpHeaders } from 'node:http';
import type { HttpBody } from '../http/route.js';

interface TransportRequest {
  readonly url: URL;
  /** By lower-case name. */
  readonly headers: Readonly<Record<string, string>>;
  readonly body: HttpBody;
  readonly signal: AbortSignal;
}

export interface TransportResponse {
  readonly status: number;
  readonly headers: IncomingHttpHeaders;
  readonly body: AsyncIterable<Buffer>;
}

/** Posts a message and returns the response. It gives up, also in the middle of the body, when the signal aborts. */
export type Transport = (request: TransportRequest) => Promise<TransportResponse>;
