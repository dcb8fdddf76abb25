import { AdminError } from '../../../api/route.js';
import type { Queryable, Transaction } from '../../../store/database.js';
import { defineJob, type JobHandler } from '../../../store/jobs/job.js';
import { announce } from '../mailbox/notices.js';
import type { Platform } from '../settings.js';
import type { Call, Tender } from './model.js';
import { currentCalls } from './status.js';

interface Row {
  id: string;
  key: string;
  state: string;
}

/** One transaction on one tender. What is done to `tender` is saved with it. */
export interface Change {
  readonly platform: Platform;
  readonly tx: Transaction;
  readonly tender: Tender;
  readonly now: Date;
  audit(this: void, action: string, details?: Record<string, unknown>): Promise<void>;
}

const deadlineJob = defineJob<{ tender: string }>('xvergabe.deadline');

/** Loads and saves tenders. Nobody sees one whose deadline has passed without its status having moved. */
export class Tenders {
  constructor(readonly platform: Platform) {}

  /** Moves the status on time, when nobody asks for the tender. */
  get deadlines(): JobHandler {
    return deadlineJob.handle(({ tender }) => this.find(tender), { attempts: Infinity });
  }

  /** By its id or its key. */
  async find(reference: string): Promise<Tender | undefined> {
    const row = await rowOf(this.platform.database, reference);
    return row && this.upToDate(row);
  }

  async get(reference: string): Promise<Tender> {
    const tender = await this.find(reference);
    if (!tender) throw noSuchTender(reference);
    return tender;
  }

  async list({ after = '', limit }: { after?: string; limit: number }): Promise<Tender[]> {
    const rows = await this.platform.database
      .sql<Row>('xvergabe_tenders')
      .where('key', '>', after)
      .orderBy('key')
      .limit(limit);
    return Promise.all(rows.map((row) => this.upToDate(row)));
  }

  create<T>(tender: Tender, actor: string, work: (change: Change) => Promise<T>): Promise<T> {
    const row = { id: tender.id, key: tender.key, state: JSON.stringify(tender) };
    return this.platform.database.transaction(async (tx) => {
      if (await rowOf(tx, row.key)) throw new AdminError('conflict', `The tender '${row.key}' exists already.`);
      await tx.sql<Row>('xvergabe_tenders').insert(row);
      return this.apply(tx, row, actor, work);
    });
  }

  change<T>(reference: string, actor: string, work: (change: Change) => Promise<T>): Promise<T> {
    return this.platform.database.transaction(async (tx) => {
      const row = await rowOf(tx, reference);
      if (!row) throw noSuchTender(reference);
      return this.apply(tx, row, actor, work);
    });
  }

  private async upToDate(row: Row): Promise<Tender> {
    const tender = JSON.parse(row.state) as Tender;
    if (nextDeadline(tender) > this.platform.clock().getTime()) return tender;
    return this.change(row.id, 'system', (change) => Promise.resolve(change.tender));
  }

  private async apply<T>(tx: Transaction, row: Row, actor: string, work: (change: Change) => Promise<T>): Promise<T> {
    const { platform } = this;
    const tender = JSON.parse(row.state) as Tender;
    const awaited = nextDeadline(tender);
    const changeBy = (actor: string, now: Date = platform.clock()): Change => ({
      platform,
      tx,
      tender,
      now,
      audit: (action, details) => platform.audit.record(tx, { actor, action, subject: tender.id, details }),
    });
    const change = changeBy(actor);
    await expireDeadlines(changeBy('system', change.now));
    const result = await work(change);

    const state = JSON.stringify(tender);
    if (state !== row.state)
      await tx.sql<Row>('xvergabe_tenders').where({ id: row.id }).update({ key: tender.key, state });
    const next = nextDeadline(tender);
    if (next !== awaited && next < Infinity) {
      await platform.jobs.enqueue(tx, deadlineJob, { tender: tender.id }, { runAt: new Date(next) });
    }
    return result;
  }
}

export async function expireDeadlines(change: Change): Promise<void> {
  const due = openCalls(change.tender).filter(({ deadline = Infinity }) => deadline <= change.now.getTime());
  for (const call of due) {
    call.state = 'expired';
    await change.audit('deadline.expire', { stage: call.stage, lots: call.lots, round: call.round });
  }
  if (due.length > 0) await announce(change);
}

export function openCalls(tender: Tender): Call[] {
  return currentCalls(tender).filter(({ state }) => state === 'open');
}

function noSuchTender(reference: string): AdminError {
  return new AdminError('not-found', `There is no tender '${reference}'.`);
}

function nextDeadline(tender: Tender): number {
  return Math.min(...openCalls(tender).map(({ deadline = Infinity }) => deadline));
}

function rowOf({ sql }: Queryable, reference: string): Promise<Row | undefined> {
  return sql<Row>('xvergabe_tenders').where({ id: reference.toLowerCase() }).orWhere({ key: reference }).first();
}
