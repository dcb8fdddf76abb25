import type { z } from 'zod';
import type { Clock } from '../../security/clock.js';
import type { Database } from '../../store/database.js';
import type { Migration } from '../../store/migrations.js';
import type { Exchange, exchangeSummary } from './exchange.js';
import type { CaptureSettings } from './settings.js';

const TABLE = 'captured_exchanges';
const SEARCHED = ['summary', 'request', 'reply'];
const ROWS_PER_STATEMENT = 100;

export const captureMigrations: readonly Migration[] = [
  {
    name: 'create',
    up: (sql) =>
      sql.schema.createTable(TABLE, (table) => {
        table.bigIncrements('sequence');
        table.text('id').notNullable().index();
        table.bigInteger('at').notNullable();
        table.integer('size').notNullable();
        table.text('service');
        table.boolean('refused').notNullable();
        table.text('summary').notNullable();
        table.text('details').notNullable();
        table.text('request');
        table.text('reply');
      }),
  },
];

interface Row {
  sequence: number;
  id: string;
  at: number;
  size: number;
  service: string | null;
  refused: boolean;
  /** The values that a search covers besides the bodies, a line each. */
  summary: string;
  /** The exchange without its bodies, as JSON. */
  details: string;
  request: string | null;
  reply: string | null;
}

interface ExchangeQuery {
  readonly service?: string;
  readonly refused?: boolean;
  readonly search?: string;
  readonly before?: number;
  readonly limit: number;
}

/** The captured exchanges of all nodes. */
export class Exchanges {
  constructor(
    private readonly database: Database,
    private readonly clock: Clock,
    private readonly bounds: Pick<CaptureSettings, 'maxExchanges' | 'maxBytes' | 'retentionHours'>,
  ) {}

  /** Returns how many bytes they take. */
  async add(exchanges: readonly Exchange[]): Promise<number> {
    const rows = exchanges.map(rowOf);
    await this.database.transaction(async ({ sql }) => {
      for (let start = 0; start < rows.length; start += ROWS_PER_STATEMENT) {
        await sql<Row>(TABLE).insert(rows.slice(start, start + ROWS_PER_STATEMENT));
      }
    });
    return rows.reduce((total, { size }) => total + size, 0);
  }

  /** Newest first. */
  async list(query: ExchangeQuery): Promise<(z.output<typeof exchangeSummary> & { sequence: number })[]> {
    const { service, refused, search = '', before, limit } = query;
    const select = this.database.sql<Row>(TABLE).where('at', '>=', this.oldest()).orderBy('sequence', 'desc');
    if (service !== undefined) select.where({ service });
    if (refused !== undefined) select.where({ refused });
    if (before !== undefined) select.where('sequence', '<', before);
    for (const word of search.match(/\S+/g) ?? []) {
      const pattern = `%${word.replace(/[%_!]/g, '!$&')}%`;
      select.where((any) => {
        for (const column of SEARCHED) any.orWhereRaw("lower(??) like lower(?) escape '!'", [column, pattern]);
      });
    }
    const rows = await select.limit(limit).select('sequence', 'at', 'details');
    return rows.map((row) => ({ ...detailsOf(row), sequence: row.sequence }));
  }

  async find(id: string): Promise<Exchange | undefined> {
    const row = await this.database.sql<Row>(TABLE).where({ id }).where('at', '>=', this.oldest()).first();
    if (!row) return undefined;
    const details = detailsOf(row);
    return {
      ...details,
      request: { ...details.request, body: row.request ?? undefined },
      reply: { ...details.reply, body: row.reply ?? undefined },
    };
  }

  /** Removes the oldest until the bounds hold. */
  async prune(): Promise<void> {
    const { sql } = this.database;
    const running = sql(TABLE).select(
      'sequence',
      sql.raw('sum(size) over (order by sequence desc) as bytes'),
      sql.raw('row_number() over (order by sequence desc) as place'),
    );
    const excess = await sql
      .from(running.as('running'))
      .where('bytes', '>', this.bounds.maxBytes)
      .orWhere('place', '>', this.bounds.maxExchanges)
      .orderBy('sequence', 'desc')
      .first<Pick<Row, 'sequence'> | undefined>('sequence');
    await this.database.transaction(async (tx) =>
      tx
        .sql<Row>(TABLE)
        .where('sequence', '<=', excess?.sequence ?? 0)
        .orWhere('at', '<', this.oldest())
        .delete(),
    );
  }

  async clear(): Promise<void> {
    await this.database.transaction(async ({ sql }) => sql(TABLE).delete());
  }

  private oldest(): number {
    return Math.floor(this.clock().getTime() - this.bounds.retentionHours * 3_600_000);
  }
}

function rowOf(exchange: Exchange): Omit<Row, 'sequence'> {
  const { id, at, service, operation, caller, method, path, status, address, refusal, request, reply } = exchange;
  const withoutBodies = { request: { ...request, body: undefined }, reply: { ...reply, body: undefined } };
  const texts = {
    summary: storable([id, service, operation, caller, method, path, status, address, refusal].join('\n')),
    details: JSON.stringify({ ...exchange, ...withoutBodies, at: undefined }),
    request: request.body === undefined ? null : storable(request.body),
    reply: reply.body === undefined ? null : storable(reply.body),
  };
  const size = Object.values(texts).reduce((total, text) => total + Buffer.byteLength(text ?? ''), 0);
  return { id, at: at.getTime(), size, service: service ?? null, refused: refusal !== undefined, ...texts };
}

function detailsOf({ details, at }: Pick<Row, 'details' | 'at'>): Exchange {
  return { ...(JSON.parse(details) as Exchange), at: new Date(at) };
}

/** PostgreSQL cannot hold a NUL, and one would cost the whole batch. */
const storable = (text: string): string => text.replaceAll('\0', '␀');
