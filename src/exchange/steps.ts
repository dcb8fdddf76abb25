import type { Transaction } from '../store/database.js';
import { defineJob, type JobHandler, type JobRun } from '../store/jobs/job.js';
import type { ExchangeContext } from './context.js';

export interface Step<Payload> {
  readonly handlers: readonly JobHandler[];
  enqueue(tx: Transaction, mailbox: string, payload: Payload, delaySeconds?: number): Promise<void>;
}

/**
 * A job that runs in the order of its mailbox. One that is delayed or has failed steps out of the line, so that a
 * single document never holds up the others.
 */
export function mailboxStep<Payload>(
  { name: service, jobs, clock, log }: ExchangeContext,
  name: string,
  work: (payload: Payload, run: JobRun) => Promise<unknown>,
): Step<Payload> {
  const inLine = defineJob<Payload>(`${service}.${name}`);
  const alone = defineJob<Payload>(`${service}.${name}-later`);
  const tryInLine = (payload: Payload, run: JobRun): Promise<unknown> =>
    work(payload, run).catch((err: unknown) => {
      log.warn({ err, job: inLine.name }, 'A job will be retried');
      return run.complete((tx) => jobs.enqueue(tx, alone, payload));
    });
  return {
    handlers: [inLine.handle(tryInLine), alone.handle(work)],
    enqueue: (tx, mailbox, payload, delaySeconds = 0) =>
      delaySeconds > 0
        ? jobs.enqueue(tx, alone, payload, { runAt: new Date(clock().getTime() + Math.round(delaySeconds * 1000)) })
        : jobs.enqueue(tx, inLine, payload, { orderingKey: `${inLine.name} ${mailbox}` }),
  };
}
