import { setTimeout } from 'node:timers/promises';
import knex, { type Knex } from 'knex';
import pg from 'pg';
import type { Driver, Sql } from './database.js';
import { errorCode } from './error-code.js';

const CONFLICTS = new Set(['40001', '40P01']);
// A lost race to insert is not always reported as a conflict. The next attempt sees the row that won.
const UNIQUE_VIOLATION = '23505';
const MAX_DUPLICATES = 3;
const MAX_ATTEMPTS = 40;
const MAX_PAUSE_MS = 250;

/** Serializable transactions, repeated after a conflict. */
export async function openPostgres(url: string): Promise<Driver> {
  const reader = connect(url, 'SET default_transaction_read_only = on');
  const writer = connect(url, "SET default_transaction_isolation = 'serializable'");
  const close = async (): Promise<void> => void (await Promise.all([reader.destroy(), writer.destroy()]));
  try {
    await reader.raw('select 1');
  } catch (error) {
    await close();
    throw error;
  }
  return {
    dialect: 'postgres',
    reader,
    close,
    async write(work) {
      for (let attempt = 1, duplicates = 0; ; attempt++) {
        try {
          return await writer.transaction((sql) => runToCommit(sql, work));
        } catch (error) {
          const code = errorCode(error);
          const raced = code === UNIQUE_VIOLATION && ++duplicates <= MAX_DUPLICATES;
          if (!(raced || CONFLICTS.has(code)) || attempt === MAX_ATTEMPTS) throw error;
          await setTimeout(Math.random() * Math.min(2 ** attempt, MAX_PAUSE_MS));
        }
      }
    },
  };
}

/** After a failed statement PostgreSQL takes COMMIT for ROLLBACK without complaint, which must not pass for success. */
async function runToCommit<T>(sql: Sql, work: (sql: Sql) => Promise<T>): Promise<T> {
  const failures: Error[] = [];
  sql.on('query-error', (error: Error) => failures.push(error));
  const result = await work(sql);
  const [failure] = failures;
  if (failure) await sql.raw('select 1').catch(() => Promise.reject(failure));
  return result;
}

function connect(url: string, setUp: string): Sql {
  const types = new pg.TypeOverrides();
  types.setTypeParser(pg.types.builtins.INT8, Number);
  types.setTypeParser(pg.types.builtins.NUMERIC, Number);
  const silent = (): void => undefined;
  return knex({
    client: 'pg',
    connection: {
      connectionString: url,
      types: types as Knex.PgCustomTypesConfig,
      connectionTimeoutMillis: 10_000,
      keepAlive: true,
    },
    compileSqlOnError: false,
    acquireConnectionTimeout: 30_000,
    // Whatever matters reaches the caller as an error; knex would print it among the JSON logs as well.
    log: { warn: silent, error: silent },
    pool: {
      min: 0,
      max: 10,
      afterCreate: (client: pg.Client, done: (error: Error) => void) => client.query(setUp, done),
    },
  });
}
