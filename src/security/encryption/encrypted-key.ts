import { constants, publicEncrypt, type KeyObject, type X509Certificate } from 'node:crypto';
import { createRequire } from 'node:module';
import type XmlEncryption from 'xml-encryption';
import { excerpt } from '../../xml/errors.js';
import { attributeOf, childNamed, textOf, type XmlElement } from '../../xml/tree.js';
import { Markup, standaloneXml, xml } from '../../xml/write.js';
import { DSIG_NAMESPACE } from '../signature/syntax.js';
import { CIPHERS, generateKey, XENC, XENC11, type Cipher } from './cipher.js';
import { DecryptionError } from './errors.js';
import { unwrapPkcs1 } from './rsa-pkcs1.js';

const require = createRequire(import.meta.url);
const { RSA_PKCS1_OAEP_PADDING, RSA_PKCS1_PADDING } = constants;
const TRANSPORTS = {
  'rsa-oaep-mgf1p': { uri: `${XENC}rsa-oaep-mgf1p`, padding: RSA_PKCS1_OAEP_PADDING, oaepHash: 'sha1' },
  'rsa-oaep': { uri: `${XENC11}rsa-oaep`, padding: RSA_PKCS1_OAEP_PADDING, oaepHash: 'sha256' },
  'rsa-1_5': { uri: `${XENC}rsa-1_5`, padding: RSA_PKCS1_PADDING, oaepHash: undefined },
} as const;
const SHA256_PARAMETERS = xml`<ds:DigestMethod xmlns:ds="${DSIG_NAMESPACE}" Algorithm="${XENC}sha256"/><xenc11:MGF xmlns:xenc11="${XENC11}" Algorithm="${XENC11}mgf1sha256"/>`;
const MAX_PARAMETER_LENGTH = 16 * 1024;

/** We write `rsa-oaep-mgf1p` with SHA-1, which every stack reads, and `rsa-oaep` with SHA-256 throughout. */
export type KeyTransport = 'rsa-oaep-mgf1p' | 'rsa-oaep' | 'rsa-1_5';

export interface WrapOptions {
  readonly recipient: X509Certificate;
  /** `rsa-oaep-mgf1p` unless given. */
  readonly keyTransport?: KeyTransport;
  /** @internal */
  readonly id?: string;
  /** @internal The content of KeyInfo, in which the prefix `ds` is bound; the recipient's certificate unless given. */
  readonly keyInfo?: Markup;
  /** @internal The ids of the EncryptedData elements that the key opens. */
  readonly references?: readonly string[];
}

export interface UnwrapOptions {
  readonly privateKey: KeyObject;
  /** Accepts RSA PKCS#1 v1.5 beside RSA-OAEP. */
  readonly allowRsa15?: boolean;
}

/** An EncryptedKey element. */
export function wrapKey(key: Buffer, options: WrapOptions): Markup {
  const { recipient, keyTransport = 'rsa-oaep-mgf1p', id, references = [] } = options;
  const { uri, ...padding } = TRANSPORTS[keyTransport];
  const wrapped = publicEncrypt({ key: recipient.publicKey, ...padding }, key);
  const keyInfo =
    options.keyInfo ??
    xml`<ds:X509Data><ds:X509Certificate>${recipient.raw.toString('base64')}</ds:X509Certificate></ds:X509Data>`;
  const list = references.map((reference) => xml`<xenc:DataReference URI="#${reference}"/>`);
  return xml`<xenc:EncryptedKey xmlns:xenc="${XENC}"${id && xml` Id="${id}"`}>${[
    xml`<xenc:EncryptionMethod Algorithm="${uri}">${keyTransport === 'rsa-oaep' ? SHA256_PARAMETERS : ''}</xenc:EncryptionMethod>`,
    xml`<ds:KeyInfo xmlns:ds="${DSIG_NAMESPACE}">${keyInfo}</ds:KeyInfo>`,
    cipherData(wrapped),
    list.length > 0 ? xml`<xenc:ReferenceList>${list}</xenc:ReferenceList>` : undefined,
  ]}</xenc:EncryptedKey>`;
}

/** The key in an EncryptedKey element. One that does not unwrap gives a useless key, which fails later like any other. */
export function unwrapKey(encryptedKey: XmlElement, cipher: Cipher, { privateKey, allowRsa15 }: UnwrapOptions): Buffer {
  const { keyBytes } = CIPHERS[cipher];
  const method = childNamed(encryptedKey, XENC, 'EncryptionMethod');
  const uri = encryptionMethodOf(encryptedKey);
  const wrapped = cipherValueOf(encryptedKey);
  if (uri === TRANSPORTS['rsa-1_5'].uri && allowRsa15) return unwrapPkcs1(wrapped, privateKey, keyBytes);
  if (!method || (uri !== TRANSPORTS['rsa-oaep'].uri && uri !== TRANSPORTS['rsa-oaep-mgf1p'].uri)) {
    throw new DecryptionError(`The key transport '${excerpt(uri)}' is not accepted.`);
  }
  if (method.end - method.start + wrapped.length > MAX_PARAMETER_LENGTH) {
    throw new DecryptionError('The EncryptedKey is too large.');
  }
  const key = unwrapOaep(method, wrapped, privateKey);
  return key?.length === keyBytes ? key : generateKey(cipher);
}

// Node cannot set OAEP's two hashes apart, and senders mix them. The library sees only the parts that were checked.
function unwrapOaep(method: XmlElement, wrapped: Buffer, privateKey: KeyObject): Buffer | undefined {
  const parts = [new Markup(standaloneXml(method)), cipherData(wrapped)];
  const keyInfo = xml`<KeyInfo xmlns="${DSIG_NAMESPACE}"><xenc:EncryptedKey xmlns:xenc="${XENC}">${parts}</xenc:EncryptedKey></KeyInfo>`;
  const key = privateKey.export({ type: 'pkcs8', format: 'pem' });
  // Loaded on first use, with its DOM and XPath, to keep them out of every start.
  const xmlEncryption = require('xml-encryption') as typeof XmlEncryption;
  try {
    return xmlEncryption.decryptKeyInfo(keyInfo.text, { key });
  } catch {
    return undefined;
  }
}

/** A CipherData element, for a place where the prefix `xenc` is bound. */
export function cipherData(bytes: Buffer): Markup {
  return new Markup(
    `<xenc:CipherData><xenc:CipherValue>${bytes.toString('base64')}</xenc:CipherValue></xenc:CipherData>`,
  );
}

export function encryptionMethodOf(encrypted: XmlElement): string {
  const method = childNamed(encrypted, XENC, 'EncryptionMethod');
  return (method && attributeOf(method, 'Algorithm')?.trim()) ?? '';
}

export function cipherValueOf(encrypted: XmlElement): Buffer {
  const data = childNamed(encrypted, XENC, 'CipherData');
  const value = data && childNamed(data, XENC, 'CipherValue');
  if (!value) throw new DecryptionError(`Line ${encrypted.line}: the ${encrypted.name} has no CipherValue.`);
  return Buffer.from(textOf(value), 'base64');
}
