import { randomUUID } from 'node:crypto';
import { join } from 'node:path';
import pg from 'pg';
import { Database } from '../../src/store/database.js';
import { migrate, type Migrations } from '../../src/store/migrations.js';
import { temporaryFolder } from './folders.js';

/**
 * Where a new, empty database is: an SQLite file, or a schema of its own on the PostgreSQL server whose URL is in
 * SOAPSTONE_TEST_POSTGRES. `node scripts/with-postgres.js COMMAND…` provides such a server.
 */
export async function freshDatabaseLocation() {
  const server = process.env.SOAPSTONE_TEST_POSTGRES;
  if (!server) return join(temporaryFolder(), 'soapstone.db');
  const schema = `test_${randomUUID().replaceAll('-', '')}`;
  const client = new pg.Client(server);
  await client.connect();
  await client.query(`create schema ${schema}`).finally(() => client.end());
  const url = new URL(server);
  url.searchParams.set('options', `-csearch_path=${schema}`);
  return url.href;
}

/** A new database with the given modules' tables. The caller closes it. */
export async function freshDatabase(migrations: Migrations = {}) {
  const database = await Database.open(await freshDatabaseLocation());
  await migrate(database, migrations);
  return database;
}
