import { z } from 'zod';
import { AdminError, adminRoute, type AdminRoute, limitField } from '../api/route.js';
import { type Audit, readAudit } from '../store/audit.js';
import type { Database, Transaction } from '../store/database.js';
import type { Jobs } from '../store/jobs/jobs.js';
import type { JobRow } from '../store/jobs/tables.js';

const jobState = z.enum(['pending', 'running', 'blocked', 'dead']);

const job = z.object({
  id: z.int(),
  name: z.string(),
  state: jobState,
  payload: z.unknown(),
  orderingKey: z.string().nullable(),
  attempts: z.int(),
  error: z.string().nullable(),
  runAt: z.date(),
  createdAt: z.date(),
});

const auditFields = { service: z.string(), actor: z.string(), action: z.string(), subject: z.string() };

/** The job queue and the audit trail, which all services share. */
export function storeRoutes(database: Database, jobs: Jobs, audit: Audit): AdminRoute[] {
  const params = z.object({ id: z.int() });
  const change = (
    id: number,
    action: string,
    refusal: string,
    act: (tx: Transaction) => Promise<boolean>,
  ): Promise<void> =>
    database.transaction(async (tx) => {
      const found = await tx.sql<JobRow>('jobs').where({ id }).first('name');
      if (!found) throw new AdminError('not-found', `There is no job ${id}`);
      if (!(await act(tx))) throw new AdminError('conflict', `Job ${id} ${refusal}`);
      await audit.record(tx, { actor: 'admin', action, subject: String(id), details: found });
    });
  return [
    adminRoute({
      method: 'GET',
      path: '/api/jobs',
      command: 'job list',
      summary: 'List unfinished background jobs, oldest first',
      query: z.object({
        state: jobState.optional(),
        name: z.string().optional(),
        after: z.int().default(0).describe('Only jobs with a higher id'),
        limit: limitField,
      }),
      response: z.array(job),
      async handle({ query: { state, name, after, limit } }) {
        const select = database.sql<JobRow>('jobs').where('id', '>', after).orderBy('id').limit(limit);
        if (name !== undefined) select.where({ name });
        if (state === 'running') select.whereNotNull('lease');
        else if (state) select.where({ state, lease: null });
        return (await select).map((row) => ({
          ...row,
          state: row.lease === null ? row.state : ('running' as const),
          payload: JSON.parse(row.payload) as unknown,
          orderingKey: row.ordering_key,
          runAt: new Date(row.run_at),
          createdAt: new Date(row.created_at),
        }));
      },
    }),
    adminRoute({
      method: 'POST',
      path: '/api/jobs/:id/retry',
      command: 'job retry',
      summary: 'Run a dead or failing job now, with all of its attempts',
      params,
      errors: { 'not-found': 'There is no such job', conflict: 'The job is running or has not failed' },
      handle: ({ params: { id } }) =>
        change(id, 'job.retry', 'is running or has not failed', (tx) => jobs.retry(tx, id)),
    }),
    adminRoute({
      method: 'DELETE',
      path: '/api/jobs/:id',
      command: 'job discard',
      summary: 'Give up a job, which lets those behind it run',
      params,
      errors: { 'not-found': 'There is no such job', conflict: 'The job is running' },
      handle: ({ params: { id } }) =>
        change(id, 'job.discard', 'is running', (tx) => jobs.remove(tx, { id, lease: null })),
    }),
    adminRoute({
      method: 'GET',
      path: '/api/audit',
      command: 'audit list',
      summary: 'List recorded changes, newest first',
      query: z
        .object({ ...auditFields, before: z.int().describe('Only entries with a lower id') })
        .partial()
        .extend({ limit: limitField }),
      response: z.array(
        z.object({ id: z.int(), at: z.date(), ...auditFields, details: z.record(z.string(), z.unknown()).optional() }),
      ),
      handle: ({ query }) => readAudit(database, query),
    }),
  ];
}
