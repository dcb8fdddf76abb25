/** BDMSL's error codes, each with the fault that carries it. */
const ERRORS = {
  'smp-not-found': [100, 'not-found'],
  unauthorized: [101, 'unauthorized'],
  authentication: [102, 'unauthorized'],
  'untrusted-issuer': [103, 'unauthorized'],
  revoked: [104, 'unauthorized'],
  technical: [105, 'internal'],
  'bad-request': [106, 'bad-request'],
  // BDMSL documents no code for a missing subdomain or property.
  'not-found': [106, 'not-found'],
  dns: [107, 'internal'],
  'dns-signature': [108, 'internal'],
  configuration: [109, 'internal'],
  'participant-not-found': [110, 'not-found'],
  'migration-not-found': [111, 'not-found'],
  'duplicate-participant': [112, 'bad-request'],
  'smp-not-deleted': [113, 'bad-request'],
  'migration-planned': [114, 'unauthorized'],
  'certificate-not-found': [115, 'not-found'],
} as const;

export type SmlErrorKind = keyof typeof ERRORS;
type FaultKind = (typeof ERRORS)[SmlErrorKind][1];

/** A refusal in BDMSL's vocabulary. Its message is sent to the caller. */
export class SmlError extends Error {
  override readonly name = 'SmlError';
  readonly fault: FaultKind;

  constructor(
    readonly kind: SmlErrorKind,
    readonly reason: string,
    options?: ErrorOptions,
  ) {
    const [code, fault] = ERRORS[kind];
    super(`[ERR-${code}] ${reason}`, options);
    this.fault = fault;
  }
}

export function badRequest(reason: string): SmlError {
  return new SmlError('bad-request', reason);
}
