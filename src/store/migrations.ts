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

const TABLE = 'migrations';
const ADVISORY_LOCK = 0x736f6170;

/** Applies what is missing, all or nothing. Any number of nodes may do so at once. */
export async function migrate(database: Database, modules: Migrations): Promise<void> {
  const postgres = database.dialect === 'postgres';
  await database.transaction(async ({ sql }) => {
    if (postgres) await sql.raw('select pg_advisory_xact_lock(?)', [ADVISORY_LOCK]);
    await sql.raw(`create table if not exists ${TABLE} (module text, name text, primary key (module, name))`);
  });
  await database.transaction(async ({ sql }) => {
    // Unlike an advisory lock, this is taken before the snapshot, so a node that waited sees what the other one did.
    if (postgres) await sql.raw(`lock table ${TABLE} in exclusive mode`);
    const rows = await sql<{ module: string; name: string }>(TABLE).select();
    for (const [module, migrations] of Object.entries(modules)) {
      const applied = rows.filter((row) => row.module === module).map((row) => row.name);
      const unknown = applied.find((name) => !migrations.some((migration) => migration.name === name));
      if (unknown !== undefined) {
        throw new NewerDatabaseError(
          `The database was written by a newer release of Soapstone (migration ${module}/${unknown}). Run that release, or restore a backup.`,
        );
      }
      for (const migration of migrations.filter(({ name }) => !applied.includes(name))) {
        await migration.up(sql);
        await sql(TABLE).insert({ module, name: migration.name });
      }
    }
  });
}
