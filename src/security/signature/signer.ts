import type { KeyObject, X509Certificate } from 'node:crypto';
import type { XmlElement } from '../../xml/tree.js';
import { readCanonicalMethod, type SignatureMethod, unsupported, verifySignatureValue } from './algorithms.js';
import type { Budget } from './budget.js';
import { SignatureError } from './errors.js';
import { bareKeyIn } from './key-info.js';
import { base64Of, optionalChild, requiredChild } from './syntax.js';
import { bytesOf } from './transforms.js';

const MAX_SIGNED_INFO_LENGTH = 1024 * 1024;
const MAX_OUTSIZED_KEYS = 3;

export interface Signer {
  readonly key: KeyObject;
  /** Absent when the signature only carries a bare `KeyValue`. */
  readonly certificate?: X509Certificate;
  /** The other certificates that came with the signature, in no particular order and unchecked. */
  readonly chain: readonly X509Certificate[];
}

/** The bytes that the signature value signs. */
export function canonicalSignedInfo(signedInfo: XmlElement, budget: Budget): Buffer {
  if (signedInfo.end - signedInfo.start > MAX_SIGNED_INFO_LENGTH) {
    throw new SignatureError('limit', `SignedInfo exceeds the limit of ${MAX_SIGNED_INFO_LENGTH} characters.`);
  }
  const element = requiredChild(signedInfo, 'CanonicalizationMethod');
  const method = readCanonicalMethod(element) ?? unsupported(element);
  return bytesOf({ set: { apex: signedInfo }, method }, budget);
}

/** The one among the certificates whose key made the signature value; without any, the signature's bare key. */
export function findSigner(
  signature: XmlElement,
  method: SignatureMethod,
  signedInfo: Buffer,
  certificates: readonly X509Certificate[],
): Signer | undefined {
  const value = base64Of(requiredChild(signature, 'SignatureValue'));
  const made = (key: KeyObject): boolean => verifySignatureValue(method, signedInfo, key, value);
  if (certificates.filter(hasOutsizedKey).length > MAX_OUTSIZED_KEYS) {
    throw new SignatureError('limit', `KeyInfo exceeds the limit of ${MAX_OUTSIZED_KEYS} keys of unusual size.`);
  }
  if (certificates.length > 0) {
    const certificate = certificates.find(({ publicKey }) => made(publicKey));
    const chain = certificates.filter((other) => other !== certificate);
    return certificate && { key: certificate.publicKey, certificate, chain };
  }
  const key = bareKeyIn(optionalChild(signature, 'KeyInfo'));
  if (!key) throw new SignatureError('no-key', "The signer's certificate is neither in the signature nor known.");
  return made(key) ? { key, chain: [] } : undefined;
}

/** Each key is tried before its holder is trusted, and such a one takes a hundred times as long as usual. */
function hasOutsizedKey({ publicKey }: X509Certificate): boolean {
  const { modulusLength = 0, publicExponent = 0n } = publicKey.asymmetricKeyDetails ?? {};
  return modulusLength > 4096 || publicExponent >= 2n ** 64n;
}
