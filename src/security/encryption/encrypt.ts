import { xml, type Markup } from '../../xml/write.js';
import { DSIG_NAMESPACE } from '../signature/syntax.js';
import { CIPHERS, encryptBytes, generateKey, XENC, type Cipher } from './cipher.js';
import { cipherData, wrapKey, type WrapOptions } from './encrypted-key.js';

export const DEFAULT_CIPHER: Cipher = 'aes256-gcm';

/** Whether the markup is one element, or the content of one. */
type PlainType = 'Element' | 'Content';

interface EncryptOptions extends Omit<WrapOptions, 'id' | 'references'> {
  /** `aes256-gcm` unless given. */
  readonly cipher?: Cipher;
  /** `Element` unless given. */
  readonly type?: PlainType;
}

/** An EncryptedData element that carries its own key, wrapped for the recipient. */
export function encryptXml(markup: string, options: EncryptOptions): string {
  const { cipher = DEFAULT_CIPHER, type = 'Element' } = options;
  const key = generateKey(cipher);
  return encryptedData(markup, { cipher, key, type, keyInfo: wrapKey(key, options) });
}

/** An EncryptedData element under a given key. `keyInfo` is the content of its KeyInfo. */
export function encryptedData(
  markup: string,
  { cipher, key, type, keyInfo, id }: { cipher: Cipher; key: Buffer; type: PlainType; keyInfo: Markup; id?: string },
): string {
  return xml`<xenc:EncryptedData xmlns:xenc="${XENC}"${id && xml` Id="${id}"`} Type="${XENC}${type}">${[
    xml`<xenc:EncryptionMethod Algorithm="${CIPHERS[cipher].uri}"/>`,
    xml`<ds:KeyInfo xmlns:ds="${DSIG_NAMESPACE}">${keyInfo}</ds:KeyInfo>`,
    cipherData(encryptBytes(markup, cipher, key)),
  ]}</xenc:EncryptedData>`.text;
}
