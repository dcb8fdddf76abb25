import { XmlError } from '../../xml/errors.js';
import { CertificateFormatError } from '../pki/certificate.js';
import { TrustError, type TrustErrorCode } from '../pki/errors.js';

export type SignatureErrorCode =
  /** There is no signature. */
  | 'unsigned'
  /** A digest or the signature value does not match, or a signed element is gone. */
  | 'changed'
  /** The signature holds, but not for all that has to be signed. */
  | 'not-covered'
  | 'duplicate-id'
  /** The signer's key is neither in the signature nor known. */
  | 'no-key'
  | 'malformed'
  | 'unsupported'
  | 'limit'
  /** The XAdES properties are missing or wrong. */
  | 'properties'
  | 'time-stamp'
  /** Of these, `weak` also stands for an algorithm or key that the policy does not allow. */
  | TrustErrorCode;

/** A signature that is not accepted. The message is safe to show to the sender. */
export class SignatureError extends Error {
  override readonly name = 'SignatureError';

  constructor(
    readonly code: SignatureErrorCode,
    message: string,
  ) {
    super(message);
  }
}

/** A {@link SignatureError} as plain data, for reports. */
export interface Problem {
  readonly code: SignatureErrorCode;
  readonly message: string;
}

/** Says why a signature is refused. Any other error is a fault of ours or the caller's, and is thrown again. */
export function problemOf(error: unknown): Problem {
  if (error instanceof XmlError && error.code === 'limit') return { code: 'limit', message: error.message };
  if (error instanceof CertificateFormatError) return { code: 'malformed', message: error.message };
  if (error instanceof SignatureError || error instanceof TrustError)
    return { code: error.code, message: error.message };
  throw error;
}
