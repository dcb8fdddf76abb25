import { DAY_MS, type Clock } from '../security/clock.js';
import type { Database, Queryable, Transaction } from './database.js';
import type { Schedule } from './jobs/job.js';
import type { Migration } from './migrations.js';

export interface AuditEvent {
  /** Who did it: an account, a certificate's name, `admin` or `system`. */
  readonly actor: string;
  /** What was done, such as `participant.create`. */
  readonly action: string;
  /** What it was done to. */
  readonly subject: string;
  /** Anything else worth keeping, as JSON. Never a secret. */
  readonly details?: Readonly<Record<string, unknown>>;
}

interface AuditEntry extends AuditEvent {
  readonly id: number;
  readonly at: Date;
  readonly service: string;
}

interface AuditQuery {
  readonly service?: string;
  readonly actor?: string;
  readonly action?: string;
  readonly subject?: string;
  /** Only entries with a lower id. */
  readonly before?: number;
  readonly limit?: number;
}

type Row = Omit<AuditEntry, 'at' | 'details'> & { at: number; details: string | null };

export const auditMigrations: readonly Migration[] = [
  {
    name: 'create',
    up: (sql) =>
      sql.schema.createTable('audit', (table) => {
        table.bigIncrements('id');
        table.bigInteger('at').notNullable();
        for (const name of ['service', 'actor', 'action', 'subject']) table.text(name).notNullable();
        table.text('details');
        table.index(['service', 'subject']);
      }),
  },
];

/** One service's record of who changed what. */
export class Audit {
  constructor(
    private readonly service: string,
    private readonly clock: Clock,
  ) {}

  /** Records events in the transaction that makes the change. */
  async record(tx: Transaction, ...events: readonly AuditEvent[]): Promise<void> {
    const at = this.clock().getTime();
    const rows = events.map(({ actor, action, subject, details }) => ({
      at,
      service: this.service,
      actor,
      action,
      subject,
      details: details ? JSON.stringify(details) : null,
    }));
    // SQLite takes at most 500 rows in one statement.
    for (let start = 0; start < rows.length; start += 200) await tx.sql('audit').insert(rows.slice(start, start + 200));
  }
}

/** Matching entries, newest first. */
export async function readAudit({ sql }: Queryable, query: AuditQuery = {}): Promise<AuditEntry[]> {
  const select = sql<Row>('audit')
    .orderBy('id', 'desc')
    .limit(query.limit ?? 100);
  for (const column of ['service', 'actor', 'action', 'subject'] as const) {
    if (query[column] !== undefined) select.where(column, query[column]);
  }
  if (query.before !== undefined) select.where('id', '<', query.before);
  return (await select).map(({ at, details, ...row }) => ({
    ...row,
    at: new Date(at),
    ...(details !== null && { details: JSON.parse(details) as AuditEvent['details'] }),
  }));
}

/** Removes entries after so many days, in small transactions. Without a number, all are kept. */
export function auditRetention(database: Database, clock: Clock, days: number | undefined): Schedule {
  return {
    name: 'audit.retention',
    cron: '20 2 * * *',
    async run({ signal }) {
      if (days === undefined) return;
      const cutOff = clock().getTime() - days * DAY_MS;
      for (;;) {
        signal.throwIfAborted();
        const ids = await database.sql<Row>('audit').where('at', '<', cutOff).orderBy('id').limit(1000).pluck('id');
        if (ids.length === 0) return;
        await database.transaction(async ({ sql }) => sql<Row>('audit').whereIn('id', ids).delete());
      }
    },
  };
}
