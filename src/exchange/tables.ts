import type { Knex } from 'knex';
import type { Queryable } from '../store/database.js';
import type { Migration } from '../store/migrations.js';
import type { Direction, DocumentQuery, DocumentState, StoredDocument } from './document.js';

export interface DocumentRow {
  sequence: number;
  id: string;
  service: string;
  direction: Direction;
  mailbox: string;
  type: string;
  topic: string | null;
  reference: string | null;
  in_reply_to: string | null;
  state: DocumentState;
  /** Follows from the state. With it one index serves a poll, in order, however many documents are finished. */
  open: boolean;
  reason: string | null;
  metadata: string;
  files: string;
  /** Tells a repetition from another document with the same reference. */
  digest: string;
  created_at: number;
  updated_at: number;
}

export type Files = Pick<StoredDocument, 'content' | 'attachments' | 'original'>;

export const exchangeMigrations: readonly Migration[] = [
  {
    name: 'create',
    async up(sql) {
      await sql.schema.createTable('exchange_documents', (table) => {
        table.bigIncrements('sequence');
        for (const name of ['id', 'service', 'direction', 'mailbox', 'type', 'state', 'metadata', 'files', 'digest']) {
          table.text(name).notNullable();
        }
        for (const name of ['topic', 'reference', 'in_reply_to', 'reason']) table.text(name);
        for (const name of ['created_at', 'updated_at']) table.bigInteger(name).notNullable();
        table.boolean('open').notNullable();
        table.unique(['service', 'id'], { indexName: 'exchange_by_id' });
        table.unique(['service', 'reference', 'mailbox', 'direction'], { indexName: 'exchange_by_reference' });
        table.index(['service', 'in_reply_to', 'sequence'], 'exchange_by_reply');
        table.index(['service', 'direction', 'open', 'sequence'], 'exchange_by_direction');
        table.index(['service', 'mailbox', 'direction', 'open', 'sequence'], 'exchange_by_mailbox');
        table.index(['service', 'mailbox', 'direction', 'open', 'topic', 'sequence'], 'exchange_by_topic');
        table.index(['service', 'mailbox', 'created_at'], 'exchange_by_time');
      });
      await sql.schema.createTable('exchange_scripts', (table) => {
        table.bigIncrements('id');
        for (const name of ['service', 'kind', 'step']) table.text(name).notNullable();
        for (const name of ['party', 'trigger']) table.text(name);
        table.integer('times').notNullable();
      });
    },
  },
  {
    name: 'schemas',
    up: (sql) =>
      sql.schema.createTable('exchange_schemas', (table) => {
        for (const name of ['service', 'name', 'namespace', 'elements', 'rules', 'sources', 'digest']) {
          table.text(name).notNullable();
        }
        table.primary(['service', 'name']);
      }),
  },
];

export const isOpen = (state: DocumentState): boolean => ['checking', 'pending', 'fetched'].includes(state);

export function selectDocuments(
  { sql }: Queryable,
  service: string,
  query: DocumentQuery,
): Knex.QueryBuilder<DocumentRow> {
  const { id, direction, mailbox, type, topic, reference, inReplyTo, createdFrom, createdTo, after } = query;
  const states = query.state === undefined ? undefined : [query.state].flat();
  const open = query.open ?? (states?.every(isOpen) ? true : undefined);
  const sqlite = (sql.client as Knex.Client).dialect === 'sqlite3';
  const select = sql<DocumentRow>('exchange_documents').where({ service });
  // Without statistics SQLite may prefer an index that matches more columns to the one that matches few rows.
  const narrowest = Object.entries({ id, reference, reply: inReplyTo }).find(([, value]) => value !== undefined);
  if (sqlite && narrowest) select.fromRaw(`exchange_documents indexed by exchange_by_${narrowest[0]}`);
  const equal = { id, direction, mailbox, open, type, topic, reference, in_reply_to: inReplyTo };
  for (const [column, value] of Object.entries(equal)) if (value !== undefined) select.where(column, value);
  if (states) select.whereIn('state', states);
  if (createdFrom) select.where('created_at', '>=', createdFrom.getTime());
  if (createdTo) select.where('created_at', '<=', createdTo.getTime());
  if (after !== undefined) select.where('sequence', '>', after);
  const metadata = sqlite ? 'metadata' : 'metadata::json';
  for (const [key, value] of Object.entries<string | undefined>(query.metadata ?? {})) {
    if (value !== undefined) select.whereRaw(`${metadata} ->> cast(? as text) = ?`, [key, value]);
  }
  return select;
}

export function documentOf<Metadata>(row: DocumentRow): StoredDocument<Metadata> {
  return {
    id: row.id,
    sequence: row.sequence,
    direction: row.direction,
    mailbox: row.mailbox,
    type: row.type,
    topic: row.topic ?? undefined,
    reference: row.reference ?? undefined,
    inReplyTo: row.in_reply_to ?? undefined,
    state: row.state,
    reason: row.reason ?? undefined,
    metadata: JSON.parse(row.metadata) as Metadata,
    ...(JSON.parse(row.files) as Files),
    createdAt: new Date(row.created_at),
    updatedAt: new Date(row.updated_at),
  };
}
