export type TrustErrorCode =
  'untrusted' | 'expired' | 'not-yet-valid' | 'revoked' | 'revocation-unknown' | 'key-usage' | 'weak';

/** A certificate that is not accepted. The message names it and is safe to show to the sender. */
export class TrustError extends Error {
  override readonly name = 'TrustError';

  constructor(
    readonly code: TrustErrorCode,
    message: string,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}
