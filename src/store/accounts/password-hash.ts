import { randomBytes, scrypt, timingSafeEqual } from 'node:crypto';

// 32 MB for each hash. The cost is stored with the hash, so it can rise later.
const COST = { N: 2 ** 15, r: 8, p: 1 };
const CHEAP_COST = { N: 2 ** 4, r: 8, p: 1 };
const SALT_BYTES = 16;
const HASH_BYTES = 32;

/** A hash that no password matches, and that takes as long to check as any other. */
export const DECOY_HASH = format(randomBytes(SALT_BYTES), randomBytes(HASH_BYTES));

export async function hashPassword(password: string, { cheap = false }: { cheap?: boolean } = {}): Promise<string> {
  const salt = randomBytes(SALT_BYTES);
  const cost = cheap ? CHEAP_COST : COST;
  return format(salt, await derive(password, salt, cost), cost);
}

export async function matchesHash(password: string, stored: string): Promise<boolean> {
  const [, N, r, p, salt = '', hash = ''] = stored.split('$');
  const actual = await derive(password, Buffer.from(salt, 'base64'), { N: Number(N), r: Number(r), p: Number(p) });
  return timingSafeEqual(actual, Buffer.from(hash, 'base64'));
}

function format(salt: Buffer, hash: Buffer, { N, r, p }: typeof COST = COST): string {
  return ['scrypt', N, r, p, salt.toString('base64'), hash.toString('base64')].join('$');
}

function derive(password: string, salt: Buffer, cost: typeof COST): Promise<Buffer> {
  return new Promise((resolve, reject) =>
    scrypt(password, salt, HASH_BYTES, { ...cost, maxmem: 256 * cost.N * cost.r }, (error, hash) =>
      error ? reject(error) : resolve(hash),
    ),
  );
}
