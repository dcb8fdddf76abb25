import type { Database, Sql } from './database.js';

/** One change to a module's tables. Once released it is never edited, renamed or removed. */
export interface Migration {
  /** Unique within its module. */
  readonly name: string;
  up(sql: Sql): PromiseLike<unknown>;
}

/** Each module's migrations, oldest first, by the module's name. */
export type Migrations = Readonly<Record<string, readonly Migration[]>>;

export class NewerDatabaseError extends Error {
  override readonly name = 'NewerDatabaseError';
}

interface Row {
  module: string;
  name: string;
}

const TABLE = 'migrations';
const ADVISORY_LOCK = 0x736f6170;

/** Applies what is missing, all or nothing. Any number of nodes may do so at once. */
export async function migrate(database: Database, modules: Migrations): Promise<void> {
  const postgres = database.dialect === 'postgres';
  await database.transaction(async ({ sql }) => {
    if (postgres) await sql.raw('select pg_advisory_xact_lock(?)', [ADVISORY_LOCK]);
    await createTable(sql);
  });
  await database.transaction(async ({ sql }) => {
    // Unlike an advisory lock, this is taken before the snapshot, so a node that waited sees what the other one did.
    if (postgres) await sql.raw(`lock table ${TABLE} in exclusive mode`);
    await applyMissing(sql, modules);
  });
}

/** Makes the tables of an empty database, in the caller's transaction. */
export async function applyMigrations(sql: Sql, modules: Migrations): Promise<void> {
  await createTable(sql);
  await applyMissing(sql, modules);
}

/** Those of the known migrations that a database has had. Throws if it has had another. */
export async function appliedMigrations(sql: Sql, known: Migrations): Promise<Migrations> {
  const rows = await sql<Row>(TABLE).select();
  const unknown = rows.find(({ module, name }) => !known[module]?.some((migration) => migration.name === name));
  if (unknown) throw tooNew(unknown);
  return Object.fromEntries(
    Object.entries(known).map(([module, migrations]) => [
      module,
      migrations.filter(({ name }) => rows.some((row) => row.module === module && row.name === name)),
    ]),
  );
}

async function createTable(sql: Sql): Promise<void> {
  await sql.raw(`create table if not exists ${TABLE} (module text, name text, primary key (module, name))`);
}

async function applyMissing(sql: Sql, modules: Migrations): Promise<void> {
  const rows = await sql<Row>(TABLE).select();
  for (const [module, migrations] of Object.entries(modules)) {
    const applied = rows.filter((row) => row.module === module).map((row) => row.name);
    const unknown = applied.find((name) => !migrations.some((migration) => migration.name === name));
    if (unknown !== undefined) throw tooNew({ module, name: unknown });
    for (const migration of migrations.filter(({ name }) => !applied.includes(name))) {
      await migration.up(sql);
      await sql<Row>(TABLE).insert({ module, name: migration.name });
    }
  }
}

function tooNew({ module, name }: Row): NewerDatabaseError {
  return new NewerDatabaseError(
    `The database was written by a newer release of Soapstone (migration ${module}/${name}). Run that release, or restore a backup.`,
  );
}
