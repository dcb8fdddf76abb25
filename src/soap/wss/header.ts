import { childrenNamed, type QName, type XmlElement } from '../../xml/tree.js';
import { AuthenticationError, type AuthenticationFailure, type Proof } from '../auth/errors.js';
import type { Envelope } from '../envelope.js';
import { RequestError } from '../errors.js';
import { singleHeader } from '../headers.js';

export const WSS = 'http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss';
export const WSSE = `${WSS}-wssecurity-secext-1.0.xsd`;
export const WSU = `${WSS}-wssecurity-utility-1.0.xsd`;
export const BASE64_ENCODING = `${WSS}-soap-message-security-1.0#Base64Binary`;
export const SECURITY_HEADER: QName = { namespace: WSSE, name: 'Security' };

export type FaultName =
  | 'UnsupportedSecurityToken'
  | 'UnsupportedAlgorithm'
  | 'InvalidSecurity'
  | 'InvalidSecurityToken'
  | 'FailedAuthentication'
  | 'FailedCheck'
  | 'SecurityTokenUnavailable'
  | 'MessageExpired';

export function wsseFault(name: FaultName): { subcode: QName } {
  return { subcode: { namespace: WSSE, name } };
}

export function securityError(
  proof: Proof,
  failure: AuthenticationFailure,
  fault: FaultName,
  message: string,
): AuthenticationError {
  return new AuthenticationError(proof, failure, message, wsseFault(fault));
}

/** The one Security header that is meant for us. */
export function securityHeader(envelope: Envelope): XmlElement | undefined {
  try {
    return singleHeader(envelope, SECURITY_HEADER);
  } catch (error) {
    if (!(error instanceof RequestError)) throw error;
    throw new RequestError('unauthenticated', error.message, wsseFault('InvalidSecurity'));
  }
}

/** A child that may be absent but not repeated, since two readers might each take another. */
export function onlyChild(parent: XmlElement | undefined, namespace: string, name: string): XmlElement | undefined {
  const [child, second] = parent ? childrenNamed(parent, namespace, name) : [];
  if (!second) return child;
  const message = `Line ${second.line}: ${name} is repeated in ${parent?.name}.`;
  throw new RequestError('unauthenticated', message, wsseFault('InvalidSecurity'));
}
