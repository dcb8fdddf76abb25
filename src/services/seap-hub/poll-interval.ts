import type { Queryable } from '../../store/database.js';
import type { HubContext } from './settings.js';

interface PollRow {
  account: string;
  polled_at: number;
}

const TABLE = 'seap_hub_polls';

/** Notes a poll and returns 0 or, if it is too early, the seconds to wait. An early one does not prolong the wait. */
export async function claimPoll({ database, clock, settings }: HubContext, account: string): Promise<number> {
  if (settings.pollSeconds === 0) return 0;
  const now = clock().getTime();
  const secondsLeft = async ({ sql }: Queryable): Promise<number> => {
    const last = await sql<PollRow>(TABLE).where({ account }).first();
    const left = last ? Math.ceil((last.polled_at - now) / 1000) + settings.pollSeconds : 0;
    return Math.min(Math.max(left, 0), settings.pollSeconds);
  };
  // A client that polls too often need not queue for the write lock.
  return (
    (await secondsLeft(database)) ||
    database.transaction(async (tx) => {
      const left = await secondsLeft(tx);
      if (left === 0) await tx.sql<PollRow>(TABLE).insert({ account, polled_at: now }).onConflict('account').merge();
      return left;
    })
  );
}
