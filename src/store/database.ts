import { AsyncLocalStorage } from 'node:async_hooks';
import type { Knex } from 'knex';

/**
 * A knex query builder. What it returns is the same on both databases: `bigint`, `count` and `sum` are numbers,
 * `boolean` columns are booleans and `binary` ones are Buffers. Store a time as epoch milliseconds in a `bigInteger`
 * column, and JSON as `text`.
 */
export type Sql = Knex;

/** Something to read from: the database, or a transaction on it. */
export interface Queryable {
  readonly sql: Sql;
}

export interface Transaction extends Queryable {
  /** Calls `hook` once the transaction is durable, and never if it is rolled back. The hook must not throw. */
  afterCommit(hook: () => void): void;
}

export type Dialect = 'sqlite' | 'postgres';

/** What differs between the databases. */
export interface Driver {
  readonly dialect: Dialect;
  /** Sees committed data only, and cannot write. */
  readonly reader: Sql;
  /** Runs `work` as if it were alone, perhaps more than once, and settles when the outcome is durable. */
  write<T>(work: (sql: Sql) => Promise<T>): Promise<T>;
  close(): Promise<void>;
}

const TRANSACTION_IN_USE = 'The database was used inside one of its transactions: pass the transaction down instead';

/**
 * SQLite or PostgreSQL. Read with `database.sql('table')`; write only in {@link transaction}.
 *
 * ```ts
 * await database.transaction(async (tx) => {
 *   if (await tx.sql('smp').where({ id }).first()) throw new AlreadyRegistered(id);
 *   await tx.sql('smp').insert({ id, created_at: clock().getTime() });
 * });
 * ```
 */
export class Database implements Queryable {
  private readonly current = new AsyncLocalStorage<{ open: boolean }>();

  private constructor(private readonly driver: Driver) {}

  /** @param location A `postgres://` URL, or the path of an SQLite file, which is created if need be. */
  static async open(location: string): Promise<Database> {
    return new Database(
      isPostgresUrl(location)
        ? await (await import('./postgres.js')).openPostgres(location)
        : await (await import('./sqlite.js')).openSqlite(location),
    );
  }

  get dialect(): Dialect {
    return this.driver.dialect;
  }

  /** Reads committed data. It cannot write, and throws when it is used inside a transaction. */
  get sql(): Sql {
    if (this.current.getStore()?.open) throw new Error(TRANSACTION_IN_USE);
    return this.driver.reader;
  }

  /**
   * Runs `work` as if no other transaction ran at the same time, so a check followed by a write needs no lock. It
   * resolves once the changes are durable; if `work` throws, they are undone.
   *
   * `work` is run again after a conflict, and other writers may be waiting for it. So it must touch nothing but `tx`:
   * no network, no files, no slow cryptography. Let a failed statement end it; PostgreSQL cannot carry on after one.
   */
  async transaction<T>(work: (tx: Transaction) => Promise<T>): Promise<T> {
    if (this.current.getStore()?.open) throw new Error(TRANSACTION_IN_USE);
    let hooks: (() => void)[] = [];
    const result = await this.driver.write(async (sql) => {
      const scope = { open: true };
      hooks = [];
      try {
        return await this.current.run(scope, async () => work({ sql, afterCommit: (hook) => void hooks.push(hook) }));
      } finally {
        scope.open = false;
      }
    });
    for (const hook of hooks) hook();
    return result;
  }

  /** Waits for the transactions under way, then closes the connections. */
  close(): Promise<void> {
    return this.driver.close();
  }
}

export function isPostgresUrl(location: string): boolean {
  return /^postgres(ql)?:\/\//.test(location);
}
