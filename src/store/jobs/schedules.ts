import type { Database } from '../database.js';
import { nextRun } from './cron.js';
import { defineJob, type Schedule } from './job.js';
import type { Jobs } from './jobs.js';
import type { JobRow, ScheduleRow } from './tables.js';

/** Stores new schedules and changed expressions. The others keep their next time, even if it has passed. */
export function registerSchedules(database: Database, schedules: readonly Schedule[], now: Date): Promise<void> {
  return database.transaction(async ({ sql }) => {
    const stored = await sql<ScheduleRow>('schedules').select();
    for (const { name, cron } of schedules) {
      const known = stored.find((row) => row.name === name);
      if (known?.cron === cron) continue;
      const row = { name, cron, next_at: known?.override ? known.next_at : nextRun(cron, now) };
      await sql<ScheduleRow>('schedules').insert(row).onConflict('name').merge();
    }
  });
}

/** Turns each schedule that is due into a job, unless its last one has still to finish. */
export async function enqueueScheduled(database: Database, jobs: Jobs, names: string[], now: Date): Promise<void> {
  const due = async ({ sql }: Pick<Database, 'sql'>): Promise<ScheduleRow[]> =>
    sql<ScheduleRow>('schedules').whereIn('name', names).where('next_at', '<=', now.getTime());
  if ((await due(database)).length === 0) return;
  await database.transaction(async (tx) => {
    for (const { name, cron, override } of await due(tx)) {
      const next_at = nextRun(override ?? cron, now);
      await tx.sql<ScheduleRow>('schedules').where({ name }).update({ next_at });
      const unfinished = await tx.sql<JobRow>('jobs').where({ state: 'pending', name }).first('id');
      if (!unfinished) await jobs.enqueue(tx, defineJob(name), undefined);
    }
  });
}
