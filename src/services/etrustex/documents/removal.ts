import { DAY_MS } from '../../../security/clock.js';
import { removeInBatches } from '../../../store/batches.js';
import type { Transaction } from '../../../store/database.js';
import type { Schedule } from '../../../store/jobs/job.js';
import { addYears, dayOf } from '../calendar.js';
import { allDomains } from '../directory/domains.js';
import type { Node } from '../settings.js';
import { MESSAGES, type Message } from './messages.js';
import { LINKS, removeUnlinked, WRAPPERS, type Wrapper } from './wrappers.js';

const BATCH = 200;

/** Removes a message, its descendants, and the wrappers that only they refer to. */
export async function removeWithDescendants(node: Node, tx: Transaction, root: Message): Promise<void> {
  const family = [root];
  for (const { id } of family) {
    for (const child of await tx.sql<Message>(MESSAGES).where({ parent: id })) family.push(child);
  }
  for (const message of family) {
    const wrappers = await tx.sql(LINKS).where({ message: message.id }).pluck<number[]>('wrapper');
    await removeMessage(node, tx, message);
    await removeUnlinked(node, tx, wrappers);
  }
}

/** Each night, removes what is older than its domain keeps it. A wrapper stays while a bundle refers to it. */
export function retention(node: Node): Schedule {
  const { database, audit } = node;

  async function expire(
    domain: string,
    kind: string,
    signal: AbortSignal,
    remove: (tx: Transaction) => Promise<number>,
  ): Promise<void> {
    await removeInBatches(database, { size: BATCH, signal }, async (tx) => {
      const removed = await remove(tx);
      if (removed > 0)
        await audit.record(tx, { actor: 'system', action: `${kind}.expire`, subject: domain, details: { removed } });
      return removed;
    });
  }

  return {
    name: 'etrustex.retention',
    cron: '23 2 * * *',
    async run({ signal }) {
      for (const { name: domain, retentionDays } of await allDomains(database)) {
        if (retentionDays === null) continue;
        const cutOff = node.clock().getTime() - retentionDays * DAY_MS;
        await expire(domain, 'message', signal, async (tx) => {
          const old = await tx.sql<Message>(MESSAGES).where({ domain }).where('received_at', '<', cutOff).limit(BATCH);
          for (const message of old) await removeMessage(node, tx, message);
          return old.length;
        });
        await expire(domain, 'wrapper', signal, async (tx) => {
          const linked = tx.sql(LINKS).whereRaw('?? = ??', [`${LINKS}.wrapper`, `${WRAPPERS}.id`]);
          const old = tx
            .sql<Wrapper>(WRAPPERS)
            .where({ domain })
            .where('stored_at', '<', cutOff)
            .whereNotExists(linked);
          return removeUnlinked(node, tx, await old.limit(BATCH).pluck('id'));
        });
      }
      const yearAgo = addYears(dayOf(node), -1);
      await database.transaction(async ({ sql }) => sql('etrustex_volume').where('day', '<', yearAgo).delete());
    },
  };
}

async function removeMessage({ blobs }: Node, tx: Transaction, { id, file }: Message): Promise<void> {
  await tx.sql(MESSAGES).where({ id }).delete();
  if (file !== null) await blobs.remove(tx, file);
}
