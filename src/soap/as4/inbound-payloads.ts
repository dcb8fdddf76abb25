import type { KeyObject } from 'node:crypto';
import { promisify } from 'node:util';
import { gunzip } from 'node:zlib';
import { type Binary, OCTET_STREAM } from '../../binding/binary.js';
import { type Cipher, decryptBytes, XENC } from '../../security/encryption/cipher.js';
import { cipherOf } from '../../security/encryption/decrypt.js';
import { unwrapKey } from '../../security/encryption/encrypted-key.js';
import { elementsAt } from '../../security/signature/syntax.js';
import { canonicalize } from '../../xml/canonicalize.js';
import { excerpt } from '../../xml/errors.js';
import { inSlices } from '../../xml/long-text.js';
import { parseXmlInSlices } from '../../xml/parse.js';
import { attributeOf, type XmlElement } from '../../xml/tree.js';
import type { InboundAttachments } from '../attachments/inbound.js';
import { parseMediaType } from '../http/media-type.js';
import type { Limits } from '../limits.js';
import { CONTENT_ONLY } from './encrypt.js';
import { EbmsError } from './errors.js';
import { GZIP, type Payload } from './profile.js';
import type { PartInfo } from './user-message.js';

const GCM_CIPHERS: readonly Cipher[] = ['aes128-gcm', 'aes192-gcm', 'aes256-gcm'];

/** The attachments of one message on their way back to payloads: decrypted, then verified, then decompressed. */
export class InboundPayloads {
  private readonly signed = new Map<Binary, Buffer>();

  constructor(
    private readonly attachments: InboundAttachments,
    private readonly security: XmlElement | undefined,
    private readonly privateKey: KeyObject,
    private readonly limits: Limits,
  ) {}

  /** Decrypts an attachment for the signature's verifier. Only what it has seen can become a payload. */
  async signedContent(url: string): Promise<Buffer> {
    const binary = this.find(url);
    if (this.signed.has(binary)) throw new EbmsError('PolicyNoncompliance', `'${excerpt(url)}' is signed twice.`);
    const data = elementsAt(this.security, XENC, 'EncryptedData').find((candidate) =>
      elementsAt(candidate, XENC, 'CipherData', 'CipherReference').some(
        (reference) => this.find(attributeOf(reference, 'URI') ?? '') === binary,
      ),
    );
    const encryptedKey = data && this.keyOf(data);
    if (!data || !encryptedKey || attributeOf(data, 'Type') !== CONTENT_ONLY) {
      throw new EbmsError('PolicyNoncompliance', `'${excerpt(url)}' must be encrypted as ${CONTENT_ONLY}.`);
    }
    const cipher = cipherOf(data, GCM_CIPHERS);
    const key = unwrapKey(encryptedKey, cipher, { privateKey: this.privateKey });
    const plain = await decryptBytes(await binary.bytes(), { cipher, key }, (bytes) => bytes);
    const content = await this.canonical(plain, parseMediaType(attributeOf(data, 'MimeType') ?? '').type);
    this.signed.set(binary, content);
    return content;
  }

  /** Call it once the signature holds. All payloads together stay within the envelope's limit. */
  async read(parts: readonly PartInfo[]): Promise<Payload[]> {
    const payloads: Payload[] = [];
    let room = this.limits.envelopeBytes;
    for (const { href, properties } of parts) {
      const binary = this.find(href);
      const signed = this.signed.get(binary);
      if (!signed) throw new EbmsError('PolicyNoncompliance', `The signature must cover '${excerpt(href)}', once.`);
      this.signed.delete(binary);
      const content = await decompress(signed, properties.CompressionType, Math.max(room, 1));
      room -= content.length;
      payloads.push({ id: href.slice('cid:'.length), mimeType: properties.MimeType ?? OCTET_STREAM, content });
    }
    return payloads;
  }

  private find(url: string): Binary {
    if (!url.startsWith('cid:')) throw new EbmsError('ExternalPayloadError', 'Every payload must be an attachment.');
    try {
      return this.attachments.resolve(url);
    } catch {
      throw new EbmsError('ExternalPayloadError', `The message has no attachment '${excerpt(url)}'.`);
    }
  }

  private keyOf(data: XmlElement): XmlElement | undefined {
    const keys = elementsAt(this.security, XENC, 'EncryptedKey');
    const isOurs = (reference: XmlElement): boolean => attributeOf(reference, 'URI') === `#${attributeOf(data, 'Id')}`;
    return keys.find((key) => elementsAt(key, XENC, 'ReferenceList', 'DataReference').some(isOurs)) ?? keys[0];
  }

  /** Section 5.4.2 of the SwA profile. It matters only for a payload that was not compressed. */
  private async canonical(content: Buffer, type: string): Promise<Buffer> {
    if (/[/+]xml$/.test(type)) {
      return Buffer.from(canonicalize(await parseXmlInSlices(content, this.limits), { version: 'exclusive' }));
    }
    if (!type.startsWith('text/')) return content;
    return Buffer.from(
      inSlices(content.toString('latin1'), (slice) => slice.replace(/\r\n?|\n/g, '\r\n')),
      'latin1',
    );
  }
}

async function decompress(content: Buffer, type: string | undefined, limit: number): Promise<Buffer> {
  if (type === undefined) return content;
  if (type !== GZIP) throw new EbmsError('DecompressionFailure', `The CompressionType must be ${GZIP}.`);
  try {
    return await promisify(gunzip)(content, { maxOutputLength: limit });
  } catch (error) {
    const reason = error instanceof RangeError ? `exceeds the limit of ${limit} bytes` : 'is not valid gzip data';
    throw new EbmsError('DecompressionFailure', `A payload ${reason}.`);
  }
}
