import type { Clock } from '../../security/clock.js';
import type { CertificatePath } from '../../security/pki/paths.js';
import type { AlgorithmPolicy } from '../../security/signature/algorithms.js';
import { contains } from '../../security/signature/coverage.js';
import { SignatureError, type SignatureErrorCode } from '../../security/signature/errors.js';
import { inspectSignatures, verified, type VerifiedSignature } from '../../security/signature/verify.js';
import { excerpt } from '../../xml/errors.js';
import { childElements, isNamed, type QName, type XmlElement } from '../../xml/tree.js';
import type { Trust } from '../auth/client-certificate.js';
import type { AuthenticationFailure } from '../auth/errors.js';
import type { NonceStore } from '../auth/nonces.js';
import type { Envelope } from '../envelope.js';
import { securityError, WSSE, WSU, type FaultName } from './header.js';
import { checkTimestamp, DEFAULT_SKEW_SECONDS, rememberUntil, type Freshness } from './timestamp.js';
import { resolveToken, type KnownCertificates } from './x509-token.js';

export interface VerifyPolicy {
  readonly trust: Trust;
  /** With `false` an unsigned message passes, but a signature that is there must still hold. */
  readonly required?: boolean;
  /** For senders who name their certificate by issuer and serial, key identifier or thumbprint. */
  readonly certificates?: KnownCertificates;
  /** SHA-2 and keys of 2048 bits unless given. */
  readonly algorithms?: AlgorithmPolicy;
  /** The header blocks that must be signed when present. Unless given: the contract's own and WS-Addressing's. */
  readonly signedHeaders?: readonly QName[];
  /** With `false` the Timestamp may be absent or unsigned, and such a message can be replayed. */
  readonly requireTimestamp?: boolean;
  /** How far the Timestamp's `Created` may be from our time; 300 unless given. */
  readonly skewSeconds?: number;
}

export interface VerifyContext {
  readonly clock: Clock;
  /** The header blocks that must be signed unless the policy names others. */
  readonly headers: readonly QName[];
  /** Without it, replays are not noticed. */
  readonly nonces?: NonceStore;
}

const SECURITY_NAMESPACES =
  /^(http:\/\/docs\.oasis-open\.org\/wss\/|http:\/\/www\.w3\.org\/\d+\/(\d+\/)?xml(dsig|enc)|http:\/\/uri\.etsi\.org\/01903\/|urn:oasis:names:tc:SAML:)/;

const REFUSALS: Readonly<Record<SignatureErrorCode, readonly [AuthenticationFailure, FaultName]>> = {
  unsigned: ['missing', 'InvalidSecurity'],
  changed: ['rejected', 'FailedCheck'],
  'not-covered': ['rejected', 'FailedCheck'],
  'duplicate-id': ['malformed', 'InvalidSecurity'],
  'no-key': ['untrusted', 'SecurityTokenUnavailable'],
  malformed: ['malformed', 'InvalidSecurity'],
  limit: ['malformed', 'InvalidSecurity'],
  properties: ['malformed', 'InvalidSecurity'],
  'time-stamp': ['malformed', 'InvalidSecurity'],
  unsupported: ['malformed', 'UnsupportedAlgorithm'],
  weak: ['weak', 'UnsupportedAlgorithm'],
  untrusted: ['untrusted', 'FailedAuthentication'],
  expired: ['expired', 'FailedAuthentication'],
  'not-yet-valid': ['not-yet-valid', 'FailedAuthentication'],
  revoked: ['revoked', 'FailedAuthentication'],
  'revocation-unknown': ['revocation-unknown', 'FailedAuthentication'],
  'key-usage': ['key-usage', 'FailedAuthentication'],
};

/** Verifies the Security header's signature, and returns the signer's certificate with its path to an anchor. */
export async function verifyEnvelope(
  { envelope, security, signature }: { envelope: Envelope; security: XmlElement; signature: XmlElement },
  policy: VerifyPolicy,
  { clock, headers, nonces }: VerifyContext,
): Promise<CertificatePath> {
  const { requireTimestamp = true, skewSeconds = DEFAULT_SKEW_SECONDS, signedHeaders = headers } = policy;
  const freshness: Freshness = { now: clock(), skewSeconds, proof: 'signature' };
  const timestamp = checkTimestamp(security, freshness);
  if (!timestamp && requireTimestamp) {
    throw securityError('signature', 'malformed', 'InvalidSecurity', 'A signed wsu:Timestamp is required.');
  }
  try {
    const { result, path, signedInfo } = await checkSignature(signature, security, policy);
    const blocks = security.parent ? childElements(security.parent) : [];
    const demanded = blocks.filter((block) =>
      signedHeaders.some(({ namespace, name }) => isNamed(block, namespace, name)),
    );
    // Anybody could remove an unsigned Timestamp, so where none is required it counts as absent.
    const stamp = timestamp && (requireTimestamp || result.covers(timestamp.element)) ? timestamp : undefined;
    checkCoverage(result, [envelope.body, ...(stamp ? [stamp.element] : []), ...demanded]);
    checkPlaces(result, envelope, security);
    // Neither the signature value nor the certificate: anybody can turn an ECDSA signature into another valid one.
    const key = path[0].publicKey.export({ type: 'spki', format: 'der' }).toString('base64');
    const nonce = `signature ${key} ${signedInfo}`;
    if (stamp && nonces && !(await nonces.claim(nonce, rememberUntil(stamp.created, freshness)))) {
      throw securityError('signature', 'replayed', 'InvalidSecurity', 'This signed message has been received before.');
    }
    return path;
  } catch (error) {
    throw error instanceof SignatureError ? securityError('signature', ...REFUSALS[error.code], error.message) : error;
  }
}

async function checkSignature(
  signature: XmlElement,
  security: XmlElement,
  { trust, certificates, algorithms }: VerifyPolicy,
): Promise<{ result: VerifiedSignature; path: CertificatePath; signedInfo: string }> {
  const unknown = new SignatureError('no-key', "The signer's certificate is neither in the message nor known here.");
  let path: CertificatePath | undefined;
  const [report] = await inspectSignatures([signature], {
    algorithms,
    async resolveKey(keyInfo) {
      const found = await resolveToken(keyInfo, security, certificates);
      if (found.length === 0) throw unknown;
      return found;
    },
    async acceptSigner({ certificate, chain }) {
      if (!certificate) throw unknown;
      path = await trust.verify(certificate, { chain, usage: 'signing' });
    },
  });
  const result = verified(report);
  if (!path) throw unknown;
  return { result, path, signedInfo: String(report?.signedInfo) };
}

function checkCoverage(signature: VerifiedSignature, demanded: readonly XmlElement[]): void {
  const open = demanded.find((element) => !signature.covers(element));
  if (open) throw new SignatureError('not-covered', `Line ${open.line}: the ${open.name} must be signed, but is not.`);
}

/** A signed element keeps its digest when it is moved to where nobody reads it, which would remove it unnoticed. */
function checkPlaces({ signed }: VerifiedSignature, { body }: Envelope, security: XmlElement): void {
  const isInPlace = (element: XmlElement): boolean => {
    if (contains(body, element) || contains(element, security)) return true;
    if (isNamed(element, WSU, 'Timestamp') || isNamed(element, WSSE, 'UsernameToken'))
      return element.parent === security;
    return contains(security, element)
      ? SECURITY_NAMESPACES.test(element.namespace)
      : element.parent === security.parent;
  };
  const moved = signed.find(({ element }) => !isInPlace(element))?.element;
  if (moved) {
    throw new SignatureError('not-covered', `Line ${moved.line}: the signed ${excerpt(moved.name)} is out of place.`);
  }
}
