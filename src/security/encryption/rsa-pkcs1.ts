import { constants, createHash, hkdfSync, privateDecrypt, type KeyObject } from 'node:crypto';

const MIN_PADDING_BYTES = 11;
const rejectionSecrets = new WeakMap<KeyObject, Buffer>();

/**
 * Unwraps a key of a known length under RSA PKCS#1 v1.5, with implicit rejection. It never fails: bad padding gives a
 * key that the sender cannot predict, and the same one each time. The caller must treat whatever then goes wrong
 * exactly as it treats a well-padded wrong key, or it becomes Bleichenbacher's oracle.
 */
export function unwrapPkcs1(wrapped: Uint8Array, privateKey: KeyObject, keyBytes: number): Buffer {
  return decrypt(wrapped, privateKey, keyBytes);
}

/** Like {@link unwrapPkcs1}, for a message of any length. The length of a substitute is unpredictable too. */
export function decryptPkcs1(encrypted: Uint8Array, privateKey: KeyObject): Buffer {
  return decrypt(encrypted, privateKey, undefined);
}

function decrypt(encrypted: Uint8Array, privateKey: KeyObject, expected: number | undefined): Buffer {
  const size = Math.ceil((privateKey.asymmetricKeyDetails?.modulusLength ?? 0) / 8);
  const longest = size - MIN_PADDING_BYTES;
  if (longest < (expected ?? 0)) throw new TypeError('Decryption needs an RSA key of a usual size.');
  // Leading zeros do not change the number, so they must not change the substitute either.
  const number = Buffer.concat([Buffer.alloc(Math.max(0, size - encrypted.length)), encrypted]);
  const result = Buffer.from(hkdfSync('sha256', rejectionSecret(privateKey), number, `length ${expected}`, size));
  const substituteLength = expected ?? result.readUInt32BE(0) % (longest + 1);
  const block = rawDecrypt(number, privateKey) ?? Buffer.alloc(size);

  // 00 02, at least eight bytes other than zero, 00, the message. No branch depends on the block.
  let separator = 0;
  for (let index = 2; index < size; index++) separator |= index & ifZero(block.readUInt8(index) | separator);
  const length = size - 1 - separator;
  const wrongLength = expected === undefined ? (longest - length) >>> 31 : length ^ expected;
  const keep = ifZero(block.readUInt8(0) | (block.readUInt8(1) ^ 2) | wrongLength);
  for (let index = 0; index < size; index++) {
    result[index] = (block.readUInt8(index) & keep) | (result.readUInt8(index) & ~keep);
  }
  return result.subarray(size - ((length & keep) | (substituteLength & ~keep)));
}

/** All bits set for zero, and none for a positive number. */
function ifZero(value: number): number {
  return (value - 1) >> 31;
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
