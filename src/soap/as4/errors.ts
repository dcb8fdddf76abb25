const ERRORS = {
  ValueInconsistent: ['EBMS:0003', 'Content'],
  Other: ['EBMS:0004', 'Content'],
  MimeInconsistency: ['EBMS:0007', 'Unpackaging'],
  FeatureNotSupported: ['EBMS:0008', 'Unpackaging'],
  InvalidHeader: ['EBMS:0009', 'Unpackaging'],
  ProcessingModeMismatch: ['EBMS:0010', 'Processing'],
  ExternalPayloadError: ['EBMS:0011', 'Content'],
  FailedAuthentication: ['EBMS:0101', 'Processing'],
  FailedDecryption: ['EBMS:0102', 'Processing'],
  PolicyNoncompliance: ['EBMS:0103', 'Processing'],
  MissingReceipt: ['EBMS:0301', 'Communication'],
  InvalidReceipt: ['EBMS:0302', 'Communication'],
  DecompressionFailure: ['EBMS:0303', 'Communication'],
} as const;

/** A failure that we found, by its name in ebMS 3 or AS4. The message is safe to send. */
export class EbmsError extends Error {
  override readonly name = 'EbmsError';
  readonly code: string;
  readonly category: string;

  constructor(
    readonly shortDescription: keyof typeof ERRORS,
    message: string,
  ) {
    super(message);
    [this.code, this.category] = ERRORS[shortDescription];
  }
}

/** The error signal with which a partner answered. */
export class RefusedByPartner extends Error {
  override readonly name = 'RefusedByPartner';

  constructor(
    readonly code: string,
    detail: string,
  ) {
    super(`${code} ${detail}`.trim());
  }

  /** Whether the same message may fare better later. Access points report their own trouble under these codes. */
  get temporary(): boolean {
    return this.code === 'EBMS:0004' || this.code === 'EBMS:0005';
  }
}
