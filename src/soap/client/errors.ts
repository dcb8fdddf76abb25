type CallErrorCode =
  /** The input is against the contract, and nothing was sent. */
  | 'invalid-request'
  /** No connection, a refused certificate, or a connection that broke. */
  | 'connection'
  | 'timeout'
  /** An HTTP error without a SOAP fault. Redirects are not followed, so they count as one. */
  | 'status'
  /** A reply that is not SOAP, or is against the contract or the client's security policy. */
  | 'invalid-reply';

/** A call that failed without a fault from the service. */
export class CallError extends Error {
  override readonly name = 'CallError';
  readonly status: number | undefined;

  constructor(
    readonly code: CallErrorCode,
    message: string,
    options: ErrorOptions & { readonly status?: number } = {},
  ) {
    super(message, { cause: options.cause });
    this.status = options.status;
  }
}
