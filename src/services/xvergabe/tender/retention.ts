import { DAY_MS } from '../../../security/clock.js';
import type { Transaction } from '../../../store/database.js';
import type { Schedule } from '../../../store/jobs/job.js';
import { removeFiles } from '../mailbox/files.js';
import type { Platform } from '../settings.js';
import type { Tender } from './model.js';

const TENDERS = 'xvergabe_tenders';
const PARTS = ['subscriptions', 'messages', 'inquiries', 'circulars', 'submissions', 'transfers'];

/** Deletes each tender that was archived longer ago than the settings keep it. */
export function retention(platform: Platform): Schedule {
  const { database, settings, clock, audit } = platform;

  async function remove(tx: Transaction, { id, key }: Tender): Promise<void> {
    const files = tx.sql('xvergabe_files').where({ tender_id: id }).select('id');
    await tx.sql('xvergabe_grants').whereIn('file_id', files).delete();
    await removeFiles({ platform, tx }, { tender_id: id });
    for (const part of PARTS) await tx.sql(`xvergabe_${part}`).where({ tender_id: id }).delete();
    await tx.sql(TENDERS).where({ id }).delete();
    await audit.record(tx, { actor: 'system', action: 'tender.expire', subject: id, details: { key } });
  }

  return {
    name: 'xvergabe.retention',
    cron: '31 2 * * *',
    async run({ signal }) {
      if (settings.retentionDays === undefined) return;
      const cutOff = clock().getTime() - settings.retentionDays * DAY_MS;
      for (const id of await database.sql(TENDERS).pluck<string[]>('id')) {
        signal.throwIfAborted();
        const row = await database.sql<{ id: string; state: string }>(TENDERS).where({ id }).first();
        const tender = row && (JSON.parse(row.state) as Tender);
        // An archived tender never changes again, so it need not be read in the transaction.
        if (tender?.archivedAt && tender.archivedAt < cutOff) await database.transaction((tx) => remove(tx, tender));
      }
    },
  };
}
