import { createDecipheriv, type Decipher } from 'node:crypto';
import { setImmediate } from 'node:timers/promises';
import { unwrapPkcs1 } from '../encryption/rsa-pkcs1.js';
import type { Credential } from '../pki/certificate.js';
import { type Der, Tag } from '../pki/der.js';
import { CmsError, identifies, readContentInfo } from './content-info.js';

const RSA_PKCS1 = '1.2.840.113549.1.1.1';
const CIPHERS: ReadonlyMap<string, { name: string; keyBytes: number; ivBytes: number }> = new Map([
  ['1.2.840.113549.3.7', { name: 'des-ede3-cbc', keyBytes: 24, ivBytes: 8 }],
  ['2.16.840.1.101.3.4.1.2', { name: 'aes-128-cbc', keyBytes: 16, ivBytes: 16 }],
  ['2.16.840.1.101.3.4.1.22', { name: 'aes-192-cbc', keyBytes: 24, ivBytes: 16 }],
  ['2.16.840.1.101.3.4.1.42', { name: 'aes-256-cbc', keyBytes: 32, ivBytes: 16 }],
]);
const SLICE_BYTES = 256 * 1024;

/**
 * The content of an EnvelopedData with RSA PKCS#1 v1.5 and AES or 3DES. Nothing authenticates it, so a wrong key gives
 * noise once in 256 times, and whether it failed must never be told to the sender.
 */
export function decryptCms(message: Buffer, recipient: Omit<Credential, 'chain'>): Promise<Buffer> {
  return readContentInfo(message, 'enveloped', (enveloped) => {
    const first = enveloped.field(0) ? 2 : 1;
    const wrapped = wrappedKeyFor(enveloped.at(first), recipient);
    const encrypted = enveloped.at(first + 1);
    const { oid } = encrypted.at(1).at(0);
    const cipher = CIPHERS.get(oid);
    if (!cipher) throw unsupported(`The cipher ${oid.slice(0, 80)} is not supported. Use AES-CBC or 3DES.`);
    const iv = encrypted.at(1).at(1).content;
    if (iv.length !== cipher.ivBytes) throw new RangeError('The initialisation vector does not fit the cipher.');
    const key = unwrapPkcs1(wrapped, recipient.privateKey, cipher.keyBytes);
    return decipherInSlices(createDecipheriv(cipher.name, key, iv), encrypted.at(2).octets);
  });
}

function wrappedKeyFor(recipientInfos: Der, { certificate }: Pick<Credential, 'certificate'>): Buffer {
  const recipients = recipientInfos.children.filter(({ tag }) => tag === Tag.sequence);
  // A single recipient is tried whatever it is called, because a certificate may have been renewed for the same key.
  const ours = recipients.length === 1 ? recipients[0] : recipients.find((one) => identifies(one.at(1), certificate));
  if (!ours) throw undecryptable();
  const { oid } = ours.at(2).at(0);
  if (oid === RSA_PKCS1) return ours.at(3).content;
  throw unsupported(`The key transport ${oid.slice(0, 80)} is not supported. Use RSA PKCS#1 v1.5.`);
}

async function decipherInSlices(decipher: Decipher, ciphertext: Buffer): Promise<Buffer> {
  const plain = Buffer.alloc(ciphertext.length);
  let length = 0;
  for (let start = 0; start < ciphertext.length; start += SLICE_BYTES) {
    length += decipher.update(ciphertext.subarray(start, start + SLICE_BYTES)).copy(plain, length);
    await setImmediate();
  }
  try {
    return plain.subarray(0, length + decipher.final().copy(plain, length));
  } catch {
    throw undecryptable();
  }
}

function undecryptable(): CmsError {
  return new CmsError('undecryptable', 'The data was encrypted for another key, or it is damaged.');
}

function unsupported(message: string): CmsError {
  return new CmsError('unsupported', message);
}
