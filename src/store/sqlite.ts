import { closeSync, mkdirSync, openSync } from 'node:fs';
import { dirname } from 'node:path';
import { setImmediate, setTimeout } from 'node:timers/promises';
import Sqlite from 'better-sqlite3';
import knex from 'knex';
import type { Driver, Sql } from './database.js';
import { errorCode } from './error-code.js';

const BUSY_TIMEOUT_MS = 10_000;
const MAX_GROUP = 64;
const MAX_CACHED_STATEMENTS = 500;

interface Writer {
  /** Does the work in a savepoint, and returns the function that tells the caller how it went. */
  run(): Promise<() => void>;
  fail(error: unknown): void;
}

/** One connection writes, and the transactions that wait for it share a commit. Another one reads. */
export async function openSqlite(file: string): Promise<Driver> {
  createPrivateFile(file);
  // SQLite's own waiting would block the event loop, so the writer waits in `whenFree`.
  const writing = new Sqlite(file, { timeout: 0 });
  await whenFree(() => writing.pragma('journal_mode = WAL'));
  await whenFree(() => writing.exec('PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON'));
  const reading = new Sqlite(file, { timeout: BUSY_TIMEOUT_MS });
  reading.pragma('query_only = ON');

  const writer = knexOn(writing, true);
  const waiting: Writer[] = [];
  let committing: Promise<void> | undefined;

  async function commitGroup(): Promise<void> {
    const group = waiting.splice(0, MAX_GROUP);
    try {
      await whenFree(() => writing.exec('BEGIN IMMEDIATE'));
      const outcomes = [];
      for (const member of group) outcomes.push(await member.run());
      writing.exec('COMMIT');
      // Refusals wait as well: they may rest on what an earlier member wrote.
      for (const report of outcomes) report();
    } catch (error) {
      for (const member of group) member.fail(error);
      if (writing.inTransaction) writing.exec('ROLLBACK');
    }
  }

  async function commitAll(): Promise<void> {
    while (waiting.length > 0) {
      // Lets the requests that arrived during the last sync join the group.
      await setImmediate();
      await commitGroup();
    }
    committing = undefined;
  }

  return {
    dialect: 'sqlite',
    reader: knexOn(reading, false),
    write: (work) =>
      new Promise((resolve, reject) => {
        const run = async (): Promise<() => void> => {
          const outcome = writer.transaction(work);
          await outcome.catch((error: unknown) => {
            // A full disk or an I/O error takes the whole group with it.
            if (!writing.inTransaction) throw error;
          });
          return () => resolve(outcome);
        };
        waiting.push({ run, fail: reject });
        committing ??= commitAll();
      }),
    async close() {
      while (committing) await committing;
      reading.close();
      writing.close();
    },
  };
}

function createPrivateFile(file: string): void {
  mkdirSync(dirname(file), { recursive: true, mode: 0o700 });
  try {
    // Never opens an existing file: closing it would drop the locks that this process holds on it.
    closeSync(openSync(file, 'wx', 0o600));
  } catch (error) {
    if (errorCode(error) !== 'EEXIST') throw error;
  }
}

/** Waits for another process, such as the command line, to finish writing. */
async function whenFree(attempt: () => unknown): Promise<void> {
  const deadline = performance.now() + BUSY_TIMEOUT_MS;
  for (;;) {
    try {
      return void attempt();
    } catch (error) {
      if (!errorCode(error).startsWith('SQLITE_BUSY') || performance.now() > deadline) throw error;
      await setTimeout(1 + Math.random() * 10);
    }
  }
}

/** knex on one connection instead of a pool. On the writing one, its transactions are savepoints. */
function knexOn(connection: Sqlite.Database, transacting: boolean): Sql {
  const statements = new Map<string, object>();
  const cachingConnection = {
    prepare(text: string): object {
      if (transacting && !connection.inTransaction) throw new Error('SQLite has rolled the transaction back');
      const known = statements.get(text);
      if (known) return known;
      const statement = withBooleans(connection.prepare(text));
      if (statements.size >= MAX_CACHED_STATEMENTS || /^(alter|drop)/i.test(text)) statements.clear();
      if (/^(select|insert|update|delete|with)/i.test(text)) statements.set(text, statement);
      return statement;
    },
  };
  const sql = knex({ client: 'better-sqlite3', useNullAsDefault: true, compileSqlOnError: false });
  Object.assign(sql.client as object, {
    transacting,
    acquireConnection: () => Promise.resolve(cachingConnection),
    releaseConnection: () => Promise.resolve(),
  });
  return sql;
}

/** SQLite stores booleans as 0 and 1. */
function withBooleans(statement: Sqlite.Statement<unknown[], Record<string, unknown>>): object {
  const booleans = statement.reader ? statement.columns().filter(({ type }) => type?.toLowerCase() === 'boolean') : [];
  if (booleans.length === 0) return statement;
  return {
    reader: true,
    all(bindings: unknown[]) {
      const rows = statement.all(bindings);
      for (const row of rows) for (const { name } of booleans) if (row[name] !== null) row[name] = row[name] !== 0;
      return rows;
    },
  };
}
