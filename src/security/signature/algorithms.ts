import { constants, type KeyObject, verify } from 'node:crypto';
import type { CanonicalMethod } from '../../xml/canonicalize.js';
import { excerpt } from '../../xml/errors.js';
import { attributeOf, textOf, type XmlElement } from '../../xml/tree.js';
import { keyStrength } from '../pki/algorithms.js';
import { encodeDer, encodeUnsigned, Tag } from '../pki/der.js';
import { SignatureError } from './errors.js';
import { algorithmOf, DSIG_NAMESPACE as DSIG, optionalChild, requiredChild } from './syntax.js';

const MORE = 'http://www.w3.org/2001/04/xmldsig-more#';
const MORE_2007 = 'http://www.w3.org/2007/05/xmldsig-more#';
const MORE_2021 = 'http://www.w3.org/2021/04/xmldsig-more#';
const XMLENC = 'http://www.w3.org/2001/04/xmlenc#';

export const C14N = 'http://www.w3.org/TR/2001/REC-xml-c14n-20010315';
export const EXCLUSIVE_C14N = 'http://www.w3.org/2001/10/xml-exc-c14n#';
export const ENVELOPED_SIGNATURE = `${DSIG}enveloped-signature`;

type KeyType = 'rsa' | 'ec' | 'dsa';

/** Hashes have their `node:crypto` names. */
export interface SignatureMethod {
  readonly keyType: KeyType;
  readonly hash: string;
  readonly pss?: boolean;
  /** For PSS; by default the length of the hash. */
  readonly saltLength?: number;
}

export interface AlgorithmPolicy {
  /** Allows SHA-1 and RIPEMD-160. */
  readonly allowSha1?: boolean;
  /** For RSA and DSA, 2048 by default. A curve must be about as strong. */
  readonly minKeyBits?: number;
  /** By default, all. */
  readonly keyTypes?: readonly KeyType[];
}

/** For the cryptographic verdict alone. */
export const ANY_ALGORITHM: AlgorithmPolicy = { allowSha1: true, minKeyBits: 0 };
/** What `allowWeak` admits when a person has a document checked. */
export const WEAK_ALGORITHMS: AlgorithmPolicy = { allowSha1: true, minKeyBits: 1024 };

const SHA2 = ['sha224', 'sha256', 'sha384', 'sha512'];
const SHA3 = ['sha3-224', 'sha3-256', 'sha3-384', 'sha3-512'];

const DIGESTS = new Map([
  [`${DSIG}sha1`, 'sha1'],
  [`${MORE}sha224`, 'sha224'],
  [`${XMLENC}sha256`, 'sha256'],
  [`${MORE}sha384`, 'sha384'],
  [`${XMLENC}sha384`, 'sha384'],
  [`${XMLENC}sha512`, 'sha512'],
  [`${XMLENC}ripemd160`, 'ripemd160'],
  ...SHA3.map((hash) => [MORE_2007 + hash, hash] as const),
]);

const family = (
  hashes: string[],
  uri: (hash: string) => string,
  keyType: KeyType,
  pss?: true,
): [string, SignatureMethod][] => hashes.map((hash) => [uri(hash), { keyType, hash, pss }]);

const SIGNATURE_METHODS = new Map([
  ...family(['sha1'], () => `${DSIG}rsa-sha1`, 'rsa'),
  ...family([...SHA2, 'ripemd160'], (hash) => `${MORE}rsa-${hash}`, 'rsa'),
  ...family(['sha1', ...SHA2, ...SHA3], (hash) => `${MORE_2007}${hash}-rsa-MGF1`, 'rsa', true),
  ...family(['sha1', ...SHA2], (hash) => `${MORE}ecdsa-${hash}`, 'ec'),
  ...family(['ripemd160'], (hash) => `${MORE_2007}ecdsa-${hash}`, 'ec'),
  ...family(SHA3, (hash) => `${MORE_2021}ecdsa-${hash}`, 'ec'),
  ...family(['sha1'], () => `${DSIG}dsa-sha1`, 'dsa'),
  ...family(['sha256'], () => 'http://www.w3.org/2009/xmldsig11#dsa-sha256', 'dsa'),
]);

const CANONICAL_METHODS = new Map<string, CanonicalMethod>([
  [C14N, { version: '1.0' }],
  [`${C14N}#WithComments`, { version: '1.0', comments: true }],
  ['http://www.w3.org/2006/12/xml-c14n11', { version: '1.1' }],
  ['http://www.w3.org/2006/12/xml-c14n11#WithComments', { version: '1.1', comments: true }],
  [EXCLUSIVE_C14N, { version: 'exclusive' }],
  [`${EXCLUSIVE_C14N}WithComments`, { version: 'exclusive', comments: true }],
]);

export function unsupported(element: XmlElement): never {
  const algorithm = excerpt(algorithmOf(element), 120);
  throw new SignatureError('unsupported', `The ${element.name} '${algorithm}' is not supported.`);
}

export function readDigestMethod(element: XmlElement): string {
  return DIGESTS.get(algorithmOf(element)) ?? unsupported(element);
}

/** `undefined` when the element names something other than a canonicalisation. */
export function readCanonicalMethod(element: XmlElement): CanonicalMethod | undefined {
  const method = CANONICAL_METHODS.get(algorithmOf(element));
  const list = optionalChild(element, 'InclusiveNamespaces', EXCLUSIVE_C14N);
  if (!method || !list) return method;
  const prefixes = attributeOf(list, 'PrefixList')?.match(/\S+/g) ?? [];
  return { ...method, inclusivePrefixes: prefixes.map((prefix) => (prefix === '#default' ? '' : prefix)) };
}

export function readSignatureMethod(element: XmlElement): SignatureMethod {
  const algorithm = algorithmOf(element);
  if (algorithm !== `${MORE_2007}rsa-pss`) return SIGNATURE_METHODS.get(algorithm) ?? unsupported(element);

  const parameters = optionalChild(element, 'RSAPSSParams', MORE_2007) ?? element;
  const digestIn = (parent: XmlElement | undefined): string | undefined => {
    const digest = parent && optionalChild(parent, 'DigestMethod');
    return digest && readDigestMethod(digest);
  };
  const hash = digestIn(parameters) ?? 'sha256';
  if ((digestIn(optionalChild(parameters, 'MaskGenerationFunction', MORE_2007)) ?? hash) !== hash) {
    throw new SignatureError('unsupported', 'RSA-PSS with a second hash for its mask is not supported.');
  }
  const salt = optionalChild(parameters, 'SaltLength', MORE_2007);
  if (salt && !/^\d{1,4}$/.test(textOf(salt).trim()))
    throw new SignatureError('malformed', 'SaltLength is not a length.');
  return { keyType: 'rsa', hash, pss: true, saltLength: salt && Number(textOf(salt)) };
}

/** The `DigestMethod` child's hash. */
export function digestMethodIn(parent: XmlElement): string {
  return readDigestMethod(requiredChild(parent, 'DigestMethod'));
}

export function digestUri(hash: string): string {
  const found = [...DIGESTS].find(([, known]) => known === hash);
  if (!found) throw new SignatureError('unsupported', `The hash '${hash}' is not supported.`);
  return found[0];
}

export function signatureMethodUri(key: KeyObject, hash: string): string {
  const type = key.asymmetricKeyType;
  const found = [...SIGNATURE_METHODS].find(([, known]) => known.keyType === type && known.hash === hash && !known.pss);
  if (!found)
    throw new SignatureError('unsupported', `Signing with ${hash} and a key of type ${type} is not supported.`);
  return found[0];
}

export function verifySignatureValue(method: SignatureMethod, data: Buffer, key: KeyObject, value: Buffer): boolean {
  const { keyType, hash, pss, saltLength = constants.RSA_PSS_SALTLEN_DIGEST } = method;
  if (key.asymmetricKeyType !== keyType && !(pss && key.asymmetricKeyType === 'rsa-pss')) return false;
  try {
    if (pss) return verify(hash, data, { key, padding: constants.RSA_PKCS1_PSS_PADDING, saltLength }, value);
    if (keyType === 'rsa') return verify(hash, data, key, value);
    // The value is r and s side by side; producers disagree on how far to pad them.
    const halves = [value.subarray(0, value.length / 2), value.subarray(value.length / 2)];
    return verify(hash, data, key, encodeDer(Tag.sequence, ...halves.map(encodeUnsigned)));
  } catch {
    return false;
  }
}

export function checkHash(hash: string, { allowSha1 }: AlgorithmPolicy): void {
  if (allowSha1 || (hash !== 'sha1' && hash !== 'ripemd160')) return;
  throw new SignatureError(
    'weak',
    `The signature uses ${hash === 'sha1' ? 'SHA-1' : 'RIPEMD-160'}, which is not allowed.`,
  );
}

export function checkKey(key: KeyObject, type: KeyType, { minKeyBits = 2048, keyTypes }: AlgorithmPolicy): void {
  if (keyTypes && !keyTypes.includes(type)) {
    throw new SignatureError('weak', `A key of type ${type.toUpperCase()} is not allowed.`);
  }
  if (keyStrength(key) >= minKeyBits) return;
  const size = key.asymmetricKeyDetails?.namedCurve ?? `${keyStrength(key)} bits`;
  throw new SignatureError('weak', `The signing key (${size}) is weaker than the ${minKeyBits} bits required.`);
}
