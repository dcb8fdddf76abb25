import type { Clock } from '../../security/clock.js';
import { nonceKey, type NonceStore } from '../../soap/auth/nonces.js';
import type { Database } from '../database.js';

const SWEEP_INTERVAL_MS = 10_000;

/** A service's store that holds across restarts and nodes. Claims clear out what has expired, so it needs no job. */
export function databaseNonces(service: string, database: Database, clock: Clock): NonceStore {
  let sweptAt = -Infinity;
  return {
    async claim(nonce: string, expires: Date): Promise<boolean> {
      const now = clock().getTime();
      if (Math.abs(now - sweptAt) >= SWEEP_INTERVAL_MS) {
        sweptAt = now;
        await database.transaction(async ({ sql }) => sql('nonces').where('expires_at', '<', now).delete());
      }
      const claimed = await database.transaction<unknown[]>(async ({ sql }) =>
        sql('nonces')
          .insert({ key: nonceKey(`${service} ${nonce}`), expires_at: expires.getTime() })
          .onConflict('key')
          .merge(['expires_at'])
          .where('nonces.expires_at', '<', now)
          .returning('key'),
      );
      return claimed.length === 1;
    },
  };
}
