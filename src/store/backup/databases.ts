import { chmod } from 'node:fs/promises';
import Sqlite from 'better-sqlite3';
import { Database, isPostgresUrl, type Sql } from '../database.js';
import { appliedMigrations, applyMigrations, type Migrations } from '../migrations.js';
import { copyTables, tablesOf } from './tables.js';

/** Runs `work` on a database, and closes it. */
export async function withDatabase<T>(location: string, work: (database: Database) => Promise<T>): Promise<T> {
  const database = await Database.open(location);
  return work(database).finally(() => database.close());
}

/** Writes either database, as it is at one moment, to a new SQLite file. It holds up no writer. */
export async function snapshot(location: string, file: string, known: Migrations): Promise<void> {
  if (isPostgresUrl(location)) {
    await withDatabase(location, ({ sql: reader }) =>
      reader.transaction((sql) => copyInto(file, 'postgres', sql, known), { isolationLevel: 'repeatable read' }),
    );
  } else {
    const source = new Sqlite(location, { readonly: true, fileMustExist: true });
    try {
      source.prepare('vacuum into ?').run(file);
    } finally {
      source.close();
    }
  }
  await chmod(file, 0o600);
}

/** Fills an empty database with the tables and rows of another, all or nothing. */
export function copyInto(
  location: string,
  dialect: Database['dialect'],
  source: Sql,
  known: Migrations,
): Promise<void> {
  return withDatabase(location, async (target) => {
    const migrations = await appliedMigrations(source, known);
    await target.transaction(async ({ sql }) => {
      await applyMigrations(sql, migrations);
      await copyTables({ dialect, sql: source }, { dialect: target.dialect, sql });
    });
  });
}

export function hasTables(location: string): Promise<boolean> {
  return withDatabase(location, async ({ dialect, sql }) => (await tablesOf({ dialect, sql })).length > 0);
}
