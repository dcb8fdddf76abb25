import { constants, createHash, hkdfSync, privateDecrypt, type KeyObject } from 'node:crypto';

const MIN_PADDING_BYTES = 11;
const rejectionSecrets = new WeakMap<KeyObject, Buffer>();

/**
 * Unwraps a key of a known length under RSA PKCS#1 v1.5, with implicit rejection. It never fails: bad padding gives a
 * key that the sender cannot predict, and the same one each time. The caller must treat whatever then goes wrong
 * exactly as it treats a well-padded wrong key, or it becomes Bleichenbacher's oracle.
 */
export function unwrapPkcs1(wrapped: Uint8Array, privateKey: KeyObject, keyBytes: number): Buffer {
  const size = Math.ceil((privateKey.asymmetricKeyDetails?.modulusLength ?? 0) / 8);
  if (size < keyBytes + MIN_PADDING_BYTES) throw new TypeError('Unwrapping needs an RSA key of a usual size.');
  // Leading zeros do not change the number, so they must not change the substitute either.
  const number = wrapped.length < size ? Buffer.concat([Buffer.alloc(size - wrapped.length), wrapped]) : wrapped;
  const key = Buffer.from(hkdfSync('sha256', rejectionSecret(privateKey), number, 'implicit rejection', keyBytes));
  const block = rawDecrypt(number, privateKey) ?? Buffer.alloc(size);

  // 00 02, bytes other than zero, 00, the key. No branch or index depends on the block.
  const separator = size - keyBytes - 1;
  let wrong = block.readUInt8(0) | (block.readUInt8(1) ^ 2) | block.readUInt8(separator);
  for (let index = 2; index < separator; index++) wrong |= ((block.readUInt8(index) - 1) >> 8) & 1;
  const keep = ((wrong - 1) >> 8) & 0xff;
  for (let index = 0; index < keyBytes; index++) {
    key[index] = (block.readUInt8(separator + 1 + index) & keep) | (key.readUInt8(index) & ~keep);
  }
  return key;
}

// It fails only for a number that is not below the modulus, which anybody can see.
function rawDecrypt(number: Uint8Array, key: KeyObject): Buffer | undefined {
  try {
    return privateDecrypt({ key, padding: constants.RSA_NO_PADDING }, number);
  } catch {
    return undefined;
  }
}

function rejectionSecret(privateKey: KeyObject): Buffer {
  let secret = rejectionSecrets.get(privateKey);
  if (!secret) {
    secret = createHash('sha256')
      .update(privateKey.export({ type: 'pkcs8', format: 'der' }))
      .digest();
    rejectionSecrets.set(privateKey, secret);
  }
  return secret;
}
