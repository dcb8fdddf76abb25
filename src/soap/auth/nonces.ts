import { createHash } from 'node:crypto';
import { systemClock, type Clock } from '../../security/clock.js';

/** Remembers values that may be used only once. */
export interface NonceStore {
  /** Resolves to `true` for the first claim of a value, and to `false` for every other one until it expires. */
  claim(nonce: string, expires: Date): Promise<boolean>;
}

const FIRST_SWEEP = 1024;

/** A key of fixed length for a value of any length. */
export function nonceKey(nonce: string): string {
  return createHash('sha256').update(nonce).digest('base64url');
}

/** A store for one process, which forgets everything when it ends. */
export function memoryNonces(clock: Clock = systemClock): NonceStore {
  const expiries = new Map<string, number>();
  let sweepAt = FIRST_SWEEP;
  return {
    claim(nonce: string, expires: Date): Promise<boolean> {
      const now = clock().getTime();
      if (expiries.size >= sweepAt) {
        for (const [key, expiry] of expiries) if (expiry < now) expiries.delete(key);
        sweepAt = Math.max(FIRST_SWEEP, 2 * expiries.size);
      }
      const key = nonceKey(nonce);
      const fresh = (expiries.get(key) ?? -Infinity) < now;
      if (fresh) expiries.set(key, expires.getTime());
      return Promise.resolve(fresh);
    },
  };
}

/** The configured store, or else one in memory that follows the listener's clock. */
export function noncesOrMemory(configured: NonceStore | undefined): (clock: Clock) => NonceStore {
  let store = configured;
  return (clock) => (store ??= memoryNonces(clock));
}
