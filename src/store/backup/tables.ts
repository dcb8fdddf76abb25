import type { Dialect, Sql } from '../database.js';

/** A transaction on either database. */
interface Side {
  readonly dialect: Dialect;
  readonly sql: Sql;
}

type Row = Record<string, unknown>;

// Rows can hold whole messages.
const BATCH = 100;

/** Makes the target's tables, which the same migrations have made, hold exactly the source's rows. */
export async function copyTables(source: Side, target: Side): Promise<void> {
  const tables = await tablesOf(target);
  const strangers = (await tablesOf(source)).filter((table) => !tables.includes(table));
  if (strangers.length > 0) throw new Error(`No migration of this release makes the tables ${strangers.join(', ')}`);
  await withoutForeignKeys(target, async () => {
    for (const table of tables) await target.sql(table).delete();
    for (const table of tables) {
      for await (const rows of rowsOf(source, table)) await target.sql(table).insert(rows);
    }
  });
  // The highest id may have been deleted, and must not be given out again.
  for (const { table, last } of await countersOf(source)) await setCounter(target, table, last);
}

export async function tablesOf({ dialect, sql }: Side): Promise<string[]> {
  return dialect === 'sqlite'
    ? sql('sqlite_master').where({ type: 'table' }).whereRaw("name not glob 'sqlite_*'").pluck<string[]>('name')
    : sql('pg_tables').whereRaw('schemaname = current_schema()').pluck<string[]>('tablename');
}

async function* rowsOf({ dialect, sql }: Side, table: string): AsyncGenerator<Row[], void> {
  if (dialect === 'postgres') {
    await sql.raw('declare copied cursor for select * from ??', [table]);
    for (;;) {
      const { rows } = await sql.raw<{ rows: Row[] }>(`fetch ${BATCH} from copied`);
      if (rows.length === 0) return void (await sql.raw('close copied'));
      yield rows;
    }
  }
  for (let after = Number.MIN_SAFE_INTEGER; ;) {
    const next = sql(table).where('rowid', '>', after).orderBy('rowid').limit(BATCH);
    const rows = await next.select<Row[]>('*', { copied_rowid: 'rowid' });
    if (rows.length === 0) return;
    after = Number(rows.at(-1)?.copied_rowid);
    for (const row of rows) delete row.copied_rowid;
    yield rows;
  }
}

/** Rows come in any order, and their references are checked at the end. */
async function withoutForeignKeys({ dialect, sql }: Side, work: () => Promise<void>): Promise<void> {
  if (dialect === 'sqlite') return sql.raw('pragma defer_foreign_keys = on').then(work);
  const { rows: keys } = await sql.raw<{ rows: Record<'owner' | 'name' | 'definition', string>[] }>(
    `select conrelid::regclass::text as owner, conname as name, pg_get_constraintdef(oid) as definition
     from pg_constraint where contype = 'f' and connamespace = current_schema()::regnamespace`,
  );
  for (const { owner, name } of keys) await sql.raw(`alter table ${owner} drop constraint ??`, [name]);
  await work();
  for (const { owner, name, definition } of keys) {
    await sql.raw(`alter table ${owner} add constraint ?? ${definition}`, [name]);
  }
}

const SEQUENCES = `select depend.refobjid::regclass::text as "table", sequence.oid::regclass as sequence
  from pg_class sequence join pg_depend depend on depend.objid = sequence.oid and depend.deptype = 'a'
  where sequence.relkind = 'S' and sequence.relnamespace = current_schema()::regnamespace`;

async function countersOf({ dialect, sql }: Side): Promise<{ table: string; last: number }[]> {
  if (dialect === 'sqlite') return sql('sqlite_sequence').where('seq', '>', 0).select({ table: 'name', last: 'seq' });
  const { rows } = await sql.raw<{ rows: { table: string; last: number | null }[] }>(
    `select "table", pg_sequence_last_value(sequence) as last from (${SEQUENCES}) owned`,
  );
  return rows.flatMap(({ table, last }) => (last === null ? [] : [{ table, last }]));
}

async function setCounter({ dialect, sql }: Side, table: string, last: number): Promise<void> {
  if (dialect === 'postgres') {
    await sql.raw(`select setval(sequence, ?) from (${SEQUENCES}) owned where "table" = ?`, [last, table]);
  } else {
    await sql('sqlite_sequence').where({ name: table }).delete();
    await sql('sqlite_sequence').insert({ name: table, seq: last });
  }
}
