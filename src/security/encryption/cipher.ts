import { createCipheriv, createDecipheriv, randomBytes, type CipherGCM, type DecipherGCM } from 'node:crypto';
import { DecryptionError } from './errors.js';

export const XENC = 'http://www.w3.org/2001/04/xmlenc#';
export const XENC11 = 'http://www.w3.org/2009/xmlenc11#';

export const CIPHERS = {
  'aes128-gcm': { uri: `${XENC11}aes128-gcm`, openssl: 'aes-128-gcm', keyBytes: 16, ivBytes: 12 },
  'aes192-gcm': { uri: `${XENC11}aes192-gcm`, openssl: 'aes-192-gcm', keyBytes: 24, ivBytes: 12 },
  'aes256-gcm': { uri: `${XENC11}aes256-gcm`, openssl: 'aes-256-gcm', keyBytes: 32, ivBytes: 12 },
  'aes128-cbc': { uri: `${XENC}aes128-cbc`, openssl: 'aes-128-cbc', keyBytes: 16, ivBytes: 16 },
  'aes192-cbc': { uri: `${XENC}aes192-cbc`, openssl: 'aes-192-cbc', keyBytes: 24, ivBytes: 16 },
  'aes256-cbc': { uri: `${XENC}aes256-cbc`, openssl: 'aes-256-cbc', keyBytes: 32, ivBytes: 16 },
  'tripledes-cbc': { uri: `${XENC}tripledes-cbc`, openssl: 'des-ede3-cbc', keyBytes: 24, ivBytes: 8 },
} as const;

export type Cipher = `aes${128 | 192 | 256}-${'gcm' | 'cbc'}` | 'tripledes-cbc';

const TAG_BYTES = 16;

/** Whether the cipher itself notices a change to the ciphertext. */
export function isAuthenticated(cipher: Cipher): boolean {
  return cipher.endsWith('-gcm');
}

export function generateKey(cipher: Cipher): Buffer {
  return randomBytes(CIPHERS[cipher].keyBytes);
}

/** The IV, the ciphertext and, with GCM, the tag: the octets of a CipherValue or of an encrypted attachment. */
export function encryptBytes(plain: Uint8Array | string, cipher: Cipher, key: Buffer): Buffer {
  const iv = randomBytes(CIPHERS[cipher].ivBytes);
  const stream = createCipheriv(CIPHERS[cipher].openssl, key, iv);
  const parts = [iv, stream.update(plain), stream.final()];
  return Buffer.concat(isAuthenticated(cipher) ? [...parts, (stream as CipherGCM).getAuthTag()] : parts);
}

/**
 * Decrypts, and hands the result to `read`. That happens after bad padding too, and whatever `read` throws becomes a
 * `DecryptionError`, so that neither the answer nor its timing tells bad padding from bad content.
 */
export async function decryptBytes<T>(
  encrypted: Buffer,
  { cipher, key }: { cipher: Cipher; key: Buffer },
  read: (plain: Buffer) => T | Promise<T>,
): Promise<T> {
  let padded = true;
  try {
    let plain = decipher(encrypted, cipher, key);
    if (!isAuthenticated(cipher)) {
      // Unlike PKCS#7, XML Encryption fixes only the last byte of the padding.
      const padding = plain.at(-1) ?? 0;
      padded = padding >= 1 && padding <= CIPHERS[cipher].ivBytes;
      plain = plain.subarray(0, -(padded ? padding : 1));
    }
    const result = await read(plain);
    if (padded) return result;
  } catch (error) {
    if (padded) throw new DecryptionError(`The key is wrong or the content is damaged: ${String(error)}`);
  }
  throw new DecryptionError('The key is wrong or the content is damaged: the padding is invalid.');
}

function decipher(encrypted: Buffer, cipher: Cipher, key: Buffer): Buffer {
  const { openssl, ivBytes } = CIPHERS[cipher];
  const end = encrypted.length - (isAuthenticated(cipher) ? TAG_BYTES : 0);
  if (end < ivBytes) throw new RangeError('The ciphertext is too short.');
  const stream = createDecipheriv(openssl, key, encrypted.subarray(0, ivBytes)).setAutoPadding(false);
  if (isAuthenticated(cipher)) (stream as DecipherGCM).setAuthTag(encrypted.subarray(end));
  return Buffer.concat([stream.update(encrypted.subarray(ivBytes, end)), stream.final()]);
}
