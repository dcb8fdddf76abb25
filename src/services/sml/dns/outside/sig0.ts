import { createECDH, createPrivateKey, createPublicKey, type KeyObject, sign } from 'node:crypto';
import { uint } from '../wire.js';
import { type Signer, wireName, withSignature } from './signer.js';

interface Sig0Key {
  readonly algorithm: number;
  readonly hash: string | null;
  readonly privateKey: KeyObject;
  /** As the KEY record has it. */
  readonly publicKey: Buffer;
}

type Field = (name: string) => Buffer;
type KeyPair = Pick<Sig0Key, 'privateKey' | 'publicKey'>;

const SIG = 24;
const VALIDITY_SECONDS = 300;
// The flags and protocol that `dnssec-keygen -T KEY -n HOST` gives a key. The key tag depends on them.
const HOST_KEY = Buffer.from([2, 0, 3]);
const ED25519_PKCS8_PREFIX = Buffer.from('302e020100300506032b657004220420', 'hex');

const ALGORITHMS: Readonly<Record<number, readonly [hash: string | null, read: (field: Field) => KeyPair]>> = {
  8: ['sha256', rsa],
  10: ['sha512', rsa],
  13: ['sha256', (field) => ecdsa(field, 'P-256', 'prime256v1')],
  14: ['sha384', (field) => ecdsa(field, 'P-384', 'secp384r1')],
  15: [null, ed25519],
};

/** Reads the text of a `.private` file of `dnssec-keygen`. */
export function readSig0Key(text: string): Sig0Key | undefined {
  const value = (name: string): string => {
    const [, found] = new RegExp(`(?:^|\\s)${name}:\\s*(\\S+)`).exec(text) ?? [];
    if (!found) throw new RangeError(`The key has no ${name}.`);
    return found;
  };
  try {
    const algorithm = Number(value('Algorithm'));
    const [hash = null, read] = ALGORITHMS[algorithm] ?? [];
    return read && { algorithm, hash, ...read((name) => Buffer.from(value(name), 'base64')) };
  } catch {
    return undefined;
  }
}

/** Signs a request with a private key (RFC 2931). Servers do not sign their responses to it. */
export function sig0Signer(name: string, { algorithm, hash, privateKey, publicKey }: Sig0Key): Signer {
  const tag = keyTag(Buffer.concat([HOST_KEY, uint(1, algorithm), publicKey]));
  return (message, now) => {
    const seconds = Math.floor(now.getTime() / 1000);
    const validity = [uint(4, seconds + VALIDITY_SECONDS), uint(4, seconds - VALIDITY_SECONDS)];
    // No type is covered, and there are no labels and no TTL.
    const fields = Buffer.concat([
      uint(2, 0),
      uint(1, algorithm),
      Buffer.alloc(5),
      ...validity,
      uint(2, tag),
      wireName(name),
    ]);
    const signature = sign(hash, Buffer.concat([fields, message]), { key: privateKey, dsaEncoding: 'ieee-p1363' });
    return { message: withSignature(message, '.', SIG, Buffer.concat([fields, signature])), verify: () => true };
  };
}

/** RFC 4034, appendix B. */
function keyTag(record: Buffer): number {
  const sum = record.reduce((total, byte, index) => total + (index % 2 === 0 ? byte << 8 : byte), 0);
  return (sum + (sum >> 16)) & 0xffff;
}

function fromJwk(key: Record<string, string>, numbers: Record<string, Buffer>): KeyObject {
  const encoded = Object.entries(numbers).map(([name, bytes]) => [name, bytes.toString('base64url')] as const);
  return createPrivateKey({ format: 'jwk', key: { ...key, ...Object.fromEntries(encoded) } });
}

function rsa(field: Field): KeyPair {
  const [n, e] = [field('Modulus'), field('PublicExponent')];
  const primes = { p: field('Prime1'), q: field('Prime2'), dp: field('Exponent1'), dq: field('Exponent2') };
  return {
    privateKey: fromJwk({ kty: 'RSA' }, { n, e, d: field('PrivateExponent'), ...primes, qi: field('Coefficient') }),
    publicKey: Buffer.concat([uint(1, e.length), e, n]),
  };
}

function ecdsa(field: Field, crv: string, opensslName: string): KeyPair {
  const d = field('PrivateKey');
  const pair = createECDH(opensslName);
  pair.setPrivateKey(d);
  const publicKey = pair.getPublicKey().subarray(1);
  const [x, y] = [publicKey.subarray(0, publicKey.length / 2), publicKey.subarray(publicKey.length / 2)];
  return { privateKey: fromJwk({ kty: 'EC', crv }, { d, x, y }), publicKey };
}

function ed25519(field: Field): KeyPair {
  const key = Buffer.concat([ED25519_PKCS8_PREFIX, field('PrivateKey')]);
  const privateKey = createPrivateKey({ key, format: 'der', type: 'pkcs8' });
  return { privateKey, publicKey: createPublicKey(privateKey).export({ type: 'spki', format: 'der' }).subarray(-32) };
}
