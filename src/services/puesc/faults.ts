import { PullBusinessErrorFault, PullTechErrorFault } from '../../generated/puesc/index.js';
import { AuthenticationError } from '../../soap/auth/errors.js';
import { RequestError } from '../../soap/errors.js';
import { SoapFault } from '../../soap/fault.js';
import { xml } from '../../xml/write.js';

const DESCRIPTIONS = {
  B001: 'xml namespace not recognized',
  B002: 'xml namespace not configured',
  B003: 'xml namespace not in date range',
  B004: 'namespace not in match with Customs System selection',
  B005: 'namespace not allowed in webservice',
  B006: 'no permission to idSisc, or wrong filter',
  B010: 'emergency mode',
  E001: 'malformed base64 content',
  E002: 'mime does not match with content',
  E003: 'other error',
  E011: 'too many connections',
} as const;

type ErrorCode = keyof typeof DESCRIPTIONS;

function fault(errorCode: ErrorCode, errorDesc: string, reason: string = errorDesc): SoapFault {
  const Fault = errorCode.startsWith('B') ? PullBusinessErrorFault : PullTechErrorFault;
  return new Fault(reason, { error: { errorCode, errorDesc } });
}

/** `errorDesc` is the documented text, which clients may compare. The cause goes into `faultstring`. */
export function refusal(code: ErrorCode, cause: string): SoapFault {
  return fault(code, DESCRIPTIONS[code], `${DESCRIPTIONS[code]}: ${cause}`);
}

/** The real service describes these two by their cause. */
export const described = (code: 'B006' | 'E003', cause: string): SoapFault => fault(code, cause);

export const noActiveSchema = (): SoapFault =>
  fault('E003', 'Problems while processing content or no active XSD schema for current document.', 'Błąd komunikacji');

export const notSendable = (): SoapFault => fault('E003', 'Dopasowany schemat nie jest schematem wysyłki');

export const documentedErrors = Object.fromEntries(
  Object.entries(DESCRIPTIONS).map(([code, description]) => [code, () => fault(code as ErrorCode, description)]),
);

const POLICY = '{http://docs.oasis-open.org/ws-sx/ws-securitypolicy/200702}';

export function mapError(error: Error): SoapFault | undefined {
  if (!(error instanceof RequestError)) return undefined;
  if (error.kind === 'unauthenticated') return securityFault(error);
  if (error.kind === 'busy') return refusal('E011', error.message);
  if (error.kind === 'invalid' && error.message.includes('base64Binary')) return refusal('E001', error.message);
  return described('E003', error.message);
}

// Apache CXF's words, as the real service has them. They name no cause, so the detail does.
function securityFault(error: RequestError): SoapFault {
  const reason =
    error instanceof AuthenticationError && error.failure === 'missing'
      ? `These policy alternatives can not be satisfied: ${POLICY}SupportingTokens ${POLICY}UsernameToken`
      : 'A security error was encountered when verifying the message';
  return new SoapFault(reason, { detailXml: xml`<cause xmlns="urn:soapstone:puesc">${error.message}</cause>`.text });
}
