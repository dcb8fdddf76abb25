import { setImmediate } from 'node:timers/promises';
import type { Database, Transaction } from './database.js';

/**
 * Removes many rows without holding up requests: `remove` runs in one short transaction after another, and says how
 * many it took, until that is less than `size`.
 */
export async function removeInBatches(
  database: Database,
  { size, signal }: { size: number; signal: AbortSignal },
  remove: (tx: Transaction) => Promise<number>,
): Promise<void> {
  for (let removed = size; removed === size; await setImmediate()) {
    signal.throwIfAborted();
    removed = await database.transaction(remove);
  }
}
