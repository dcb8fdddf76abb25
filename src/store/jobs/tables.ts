import type { Migration } from '../migrations.js';

/** A `blocked` job waits for an earlier one with its ordering key. */
export type JobState = 'pending' | 'blocked' | 'dead';

export interface JobRow {
  id: number;
  name: string;
  payload: string;
  ordering_key: string | null;
  waits_for: string | null;
  state: JobState;
  /** While the job runs, this is when its lease ends. */
  run_at: number;
  lease: string | null;
  attempts: number;
  error: string | null;
  created_at: number;
}

export interface ScheduleRow {
  name: string;
  cron: string;
  override: string | null;
  next_at: number | null;
}

export const jobMigrations: readonly Migration[] = [
  {
    name: 'create',
    async up(sql) {
      await sql.schema.createTable('jobs', (table) => {
        table.bigIncrements('id');
        for (const name of ['name', 'payload', 'state']) table.text(name).notNullable();
        for (const name of ['ordering_key', 'lease', 'error']) table.text(name);
        for (const name of ['run_at', 'created_at']) table.bigInteger(name).notNullable();
        table.integer('attempts').notNullable().defaultTo(0);
        table.index(['state', 'run_at', 'id']);
        table.index(['ordering_key', 'id']);
      });
      await sql.schema.createTable('schedules', (table) => {
        table.text('name').primary();
        table.text('cron').notNullable();
        table.text('override');
        table.bigInteger('next_at');
      });
    },
  },
  { name: 'waits-for', up: (sql) => sql.schema.alterTable('jobs', (table) => table.text('waits_for')) },
];
