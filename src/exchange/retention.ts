import { DAY_MS } from '../security/clock.js';
import { removeInBatches } from '../store/batches.js';
import type { Schedule } from '../store/jobs/job.js';
import type { ExchangeContext } from './context.js';
import { documentOf, type DocumentRow, selectDocuments } from './tables.js';

const BATCH = 100;

/** Removes the documents that were finished with longer ago than the settings keep them. Open ones always stay. */
export function retention({ name, settings, database, blobs, clock }: ExchangeContext): Schedule {
  return {
    name: `${name}.retention`,
    cron: '40 2 * * *',
    async run({ signal }) {
      if (settings.retentionDays === undefined) return;
      const cutOff = Math.floor(clock().getTime() - settings.retentionDays * DAY_MS);
      for (const direction of ['inbound', 'outbound'] as const) {
        await removeInBatches(database, { size: BATCH, signal }, async (tx) => {
          const expired = selectDocuments(tx, name, { direction, open: false }).where('updated_at', '<', cutOff);
          const rows = await expired.limit(BATCH).select<DocumentRow[]>();
          for (const { sequence, content, attachments, original } of rows.map(documentOf)) {
            await tx.sql('exchange_documents').where({ sequence }).delete();
            for (const file of [content, original, ...attachments]) if (file) await blobs.remove(tx, file.blobId);
          }
          return rows.length;
        });
      }
    },
  };
}
