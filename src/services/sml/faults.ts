import { BadRequestFault, InternalErrorFault, NotFoundFault, UnauthorizedFault } from '../../generated/sml/index.js';
import { AuthenticationError, type AuthenticationFailure } from '../../soap/auth/errors.js';
import type { ErrorContext } from '../../soap/endpoint.js';
import { RequestError, type RequestErrorKind } from '../../soap/errors.js';
import type { SoapFault } from '../../soap/fault.js';
import { SmlError, type SmlErrorKind } from './errors.js';

const FAULTS = {
  'not-found': NotFoundFault,
  unauthorized: UnauthorizedFault,
  'bad-request': BadRequestFault,
  internal: InternalErrorFault,
};

const ENGINE_ERRORS: Readonly<Record<RequestErrorKind, SmlErrorKind>> = {
  malformed: 'bad-request',
  limit: 'bad-request',
  'unknown-operation': 'bad-request',
  invalid: 'bad-request',
  unauthenticated: 'authentication',
  busy: 'technical',
  internal: 'technical',
};

const CERTIFICATE_ERRORS: Partial<Record<AuthenticationFailure, SmlErrorKind>> = {
  untrusted: 'untrusted-issuer',
  revoked: 'revoked',
};

/** Every refusal becomes one of the four faults here. As in BDMSL, the fault code is `Server` whoever is to blame. */
export function mapError(thrown: Error, { requestId, operation }: ErrorContext): SoapFault | undefined {
  const error = thrown instanceof RequestError ? fromEngine(thrown) : thrown;
  if (!(error instanceof SmlError)) return undefined;
  // Some operations declare no NotFoundFault, and a generated client could not read one.
  const undeclared = error.fault === 'not-found' && !operation?.faults.some(({ name }) => name === 'NotFoundFault');
  const Fault = FAULTS[undeclared ? 'bad-request' : error.fault];
  return new Fault(`${error.message} [${requestId}]`, { faultMessage: error.message });
}

function fromEngine(error: RequestError): SmlError {
  const kind = error instanceof AuthenticationError ? CERTIFICATE_ERRORS[error.failure] : undefined;
  return new SmlError(kind ?? ENGINE_ERRORS[error.kind], error.message);
}
