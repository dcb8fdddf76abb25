import { TrustError, type TrustErrorCode } from '../../security/pki/errors.js';
import { RequestError, type RequestErrorOptions } from '../errors.js';

/** What a caller proves itself with. */
export type Proof = 'certificate' | 'password' | 'signature';

export type AuthenticationFailure =
  | 'missing'
  | 'malformed'
  /** A wrong password or signature, or a caller who is unknown or disabled. The caller must not learn which. */
  | 'rejected'
  /** Created too long ago or in the future, or expired. */
  | 'stale'
  | 'replayed'
  /** Not checked at all, after too many failures. */
  | 'throttled'
  | TrustErrorCode;

/** An `unauthenticated` error that tells a service's `mapError` what failed, and how. */
export class AuthenticationError extends RequestError {
  constructor(
    readonly proof: Proof,
    readonly failure: AuthenticationFailure,
    message: string,
    options?: RequestErrorOptions,
  ) {
    super('unauthenticated', message, options);
  }

  /** @internal The same refusal with what one protocol adds, such as a fault code or a challenge. */
  with(options: RequestErrorOptions): AuthenticationError {
    return new AuthenticationError(this.proof, this.failure, this.message, { ...this.options, ...options });
  }
}

/** The one answer to a wrong password, an unknown user and a disabled account. */
export function wrongPassword(privateReason: string): AuthenticationError {
  return new AuthenticationError('password', 'rejected', 'The user name or password is wrong.', { privateReason });
}

/** Turns a trust store's refusal into the engine's, and passes any other error through. */
export function fromTrustError(error: unknown, proof: Proof, options?: RequestErrorOptions): unknown {
  if (!(error instanceof TrustError)) return error;
  const privateReason = error.cause instanceof Error ? `${error.message} ${error.cause.message}` : undefined;
  return new AuthenticationError(proof, error.code, error.message, { ...options, privateReason, cause: error });
}
