import type { QName } from '../xml/tree.js';

export type RequestErrorKind =
  /** Not readable as HTTP content, MIME, XML or a SOAP envelope. */
  | 'malformed'
  /** Past a stated limit. */
  | 'limit'
  /** The server has no room for it now; the caller may retry. */
  | 'busy'
  | 'unknown-operation'
  /** Against the schema or a header's rules. */
  | 'invalid'
  | 'unauthenticated'
  | 'internal';

export interface RequestErrorOptions extends ErrorOptions {
  /** A standard's own fault code, such as `wsse:FailedAuthentication`. */
  readonly subcode?: QName;
  /** An HTTP status that outranks the SOAP binding's. */
  readonly status?: number;
  readonly headers?: Readonly<Record<string, string | string[]>>;
  /** The real cause, for the log only, where the message must not give it away. */
  readonly privateReason?: string;
}

/** Why the engine refused a request. The message is safe to send; a service maps it into its own vocabulary. */
export class RequestError extends Error {
  override readonly name = 'RequestError';

  constructor(
    readonly kind: RequestErrorKind,
    message: string,
    readonly options: RequestErrorOptions = {},
  ) {
    super(message, { cause: options.cause });
  }
}

export function tooLarge(what: string, limit: number): RequestError {
  return new RequestError('limit', `${what} exceeds the limit of ${limit} bytes.`, { status: 413 });
}

export function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(String(thrown));
}
