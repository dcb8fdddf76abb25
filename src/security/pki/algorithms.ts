import { constants, type KeyObject, verify } from 'node:crypto';
import type { Der } from './der.js';

const RSA_PSS = '1.2.840.113549.1.1.10';

// For each hash: its own OID, then those of RSA, ECDSA and DSA with it. MD2 and MD5 are left out on purpose.
const OIDS: Readonly<Record<string, readonly string[]>> = {
  sha1: ['1.3.14.3.2.26', '1.2.840.113549.1.1.5', '1.3.14.3.2.29', '1.2.840.10045.4.1', '1.2.840.10040.4.3'],
  sha224: ['2.16.840.1.101.3.4.2.4', '1.2.840.113549.1.1.14', '1.2.840.10045.4.3.1', '2.16.840.1.101.3.4.3.1'],
  sha256: ['2.16.840.1.101.3.4.2.1', '1.2.840.113549.1.1.11', '1.2.840.10045.4.3.2', '2.16.840.1.101.3.4.3.2'],
  sha384: ['2.16.840.1.101.3.4.2.2', '1.2.840.113549.1.1.12', '1.2.840.10045.4.3.3'],
  sha512: ['2.16.840.1.101.3.4.2.3', '1.2.840.113549.1.1.13', '1.2.840.10045.4.3.4'],
};
const HASHES = new Map(Object.entries(OIDS).flatMap(([hash, oids]) => oids.map((oid) => [oid, hash] as const)));

/** The hash, by its `node:crypto` name, of an AlgorithmIdentifier for a digest or a signature. */
export function hashOf(algorithm: Der): string | undefined {
  const { oid } = algorithm.at(0);
  if (oid !== RSA_PSS) return HASHES.get(oid);
  const named = algorithm.at(1).field(0);
  return named ? HASHES.get(named.at(0).at(0).oid) : 'sha1';
}

/** Checks the signature of a CRL or a CMS message. CMS may name the hash apart from the signature algorithm. */
export function verifyAsn1Signature(
  { algorithm, hash = hashOf(algorithm), value }: { algorithm: Der; hash?: string; value: Buffer },
  data: Buffer,
  key: KeyObject,
): boolean {
  const edwards = key.asymmetricKeyType === 'ed25519' || key.asymmetricKeyType === 'ed448';
  if (hash === undefined && !edwards) return false;
  const padding = algorithm.at(0).oid === RSA_PSS ? constants.RSA_PKCS1_PSS_PADDING : undefined;
  try {
    return verify(edwards ? null : hash, data, { key, padding }, value);
  } catch {
    return false;
  }
}

/** The size of an RSA or DSA key; for a curve, the size of an RSA key that is about as strong. */
export function keyStrength({ asymmetricKeyDetails: details = {} }: KeyObject): number {
  if (details.modulusLength !== undefined) return details.modulusLength;
  const curveBits = Number(/\d{3}/.exec(details.namedCurve ?? '')?.[0] ?? 256);
  return curveBits >= 256 ? 3072 : curveBits >= 224 ? 2048 : 1024;
}
