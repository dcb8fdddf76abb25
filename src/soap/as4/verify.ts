import type { X509Certificate } from 'node:crypto';
import { fingerprint } from '../../security/pki/certificate.js';
import { TrustError } from '../../security/pki/errors.js';
import { type CertificateUsage, type TrustOptions, TrustStore } from '../../security/pki/trust.js';
import { SignatureError } from '../../security/signature/errors.js';
import { algorithmOf, DSIG_NAMESPACE } from '../../security/signature/syntax.js';
import { verifySignature } from '../../security/signature/verify.js';
import { excerpt } from '../../xml/errors.js';
import type { XmlElement } from '../../xml/tree.js';
import type { Envelope } from '../envelope.js';
import { onlyChild, securityHeader } from '../wss/header.js';
import { resolveToken } from '../wss/x509-token.js';
import { EbmsError } from './errors.js';
import type { Partner } from './profile.js';
import { CONTENT_TRANSFORM } from './sign.js';

// A store remembers paths, and a resumed TLS session presents no chain.
const stores = new WeakMap<TrustOptions, TrustStore>();

interface Expectation {
  readonly signer: Partner;
  readonly trust: TrustOptions;
  /** The signed form of the attachment at a `cid:` URL. It is asked for only once the signer is accepted. */
  readonly attachment?: (url: string) => Promise<Buffer>;
}

/** Verifies that a partner signed the Messaging header and the Body, and returns the signature's references. */
export async function verifyMessage(
  envelope: Envelope,
  messaging: XmlElement,
  { signer, trust, attachment }: Expectation,
): Promise<XmlElement[]> {
  const security = securityHeader(envelope);
  const signature = onlyChild(security, DSIG_NAMESPACE, 'Signature');
  if (!security || !signature) throw new EbmsError('PolicyNoncompliance', 'The message must be signed.');
  const foreign = new EbmsError('FailedAuthentication', `The message is not signed by the party '${signer.id}'.`);
  try {
    const verified = await verifySignature(signature, {
      async resolveKey(keyInfo) {
        const certificates = await resolveToken(keyInfo, security, signer.certificates);
        if (certificates.length === 0) throw foreign;
        return certificates;
      },
      async acceptSigner({ certificate, chain }) {
        if (!certificate || !isRegistered(certificate, signer)) throw foreign;
        await checkCertificate([certificate, ...chain], 'signing', signer, trust);
      },
      resolveReference({ uri, transforms }) {
        if (!uri?.startsWith('cid:')) return undefined;
        if (transforms.map(algorithmOf).join() === CONTENT_TRANSFORM) return attachment?.(uri);
        throw new EbmsError('PolicyNoncompliance', `'${excerpt(uri)}' must be signed with ${CONTENT_TRANSFORM}.`);
      },
    });
    const open = [messaging, envelope.body].find((element) => !verified.covers(element));
    if (open) throw new EbmsError('PolicyNoncompliance', `The signature must cover the ${open.name}.`);
    return verified.references.map(({ element }) => element);
  } catch (error) {
    throw error instanceof SignatureError ? new EbmsError('FailedAuthentication', error.message) : error;
  }
}

/**
 * Throws a `TrustError` unless a chain leads to a configured authority or starts with one of the partner's own
 * certificates. The authorities come first, because only they can revoke.
 */
export async function checkCertificate(
  [certificate, ...chain]: readonly [X509Certificate, ...X509Certificate[]],
  usage: CertificateUsage,
  partner: Partner,
  trust: TrustOptions,
): Promise<void> {
  const authorities = stores.get(trust) ?? new TrustStore(trust);
  stores.set(trust, authorities);
  try {
    await authorities.verify(certificate, { chain, usage });
  } catch (error) {
    if (!(error instanceof TrustError && error.code === 'untrusted' && isRegistered(certificate, partner))) throw error;
    await new TrustStore({ ...trust, anchors: [certificate] }).verify(certificate, { usage });
  }
}

function isRegistered(certificate: X509Certificate, { certificates }: Partner): boolean {
  return certificates.some((known) => fingerprint(known) === fingerprint(certificate));
}
