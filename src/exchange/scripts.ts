import { z } from 'zod';
import { adminRoute, type AdminRoute } from '../api/route.js';
import type { Queryable, Transaction } from '../store/database.js';
import type { ExchangeContext } from './context.js';

export type ScriptContext = Pick<ExchangeContext, 'name' | 'database' | 'sandbox'>;

interface ScriptRow {
  id: number;
  service: string;
  kind: string;
  party: string | null;
  trigger: string | null;
  step: string;
  times: number;
}

/** A step for the next `times` occasions that match. Without a party or a trigger, any matches. */
interface Script<Step> {
  readonly party: string | undefined;
  readonly trigger: string | undefined;
  readonly times: number;
  readonly step: Step;
}

export const timesField = z.int().min(1).max(1_000_000).default(1).describe('How many times in a row');

/** What the sandbox's user has told a service to do next, oldest first. */
export class Scripts<Step> {
  private readonly key: Pick<ScriptRow, 'service' | 'kind'>;

  constructor(
    private readonly context: ScriptContext,
    kind: 'error' | 'reply',
  ) {
    this.key = { service: context.name, kind };
  }

  async add({ party, trigger, times, step }: Script<Step>): Promise<void> {
    const row = { ...this.key, party: party ?? null, trigger: trigger ?? null, times, step: JSON.stringify(step) };
    await this.context.database.transaction(async ({ sql }) => sql<ScriptRow>('exchange_scripts').insert(row));
  }

  async list(): Promise<Script<Step>[]> {
    const rows = await this.context.database.sql<ScriptRow>('exchange_scripts').where(this.key).orderBy('id');
    return rows.map(({ party, trigger, times, step }) => ({
      party: party ?? undefined,
      trigger: trigger ?? undefined,
      times,
      step: JSON.parse(step) as Step,
    }));
  }

  async next({ sql }: Queryable, party: string, trigger: string): Promise<ScriptRow | undefined> {
    return sql<ScriptRow>('exchange_scripts')
      .where(this.key)
      .whereRaw('coalesce(party, ?) = ? and coalesce(??, ?) = ?', [party, party, 'trigger', trigger, trigger])
      .orderBy('id')
      .first();
  }

  /** Uses up one occasion of the oldest script that matches. */
  async take(tx: Transaction, party: string, trigger: string): Promise<Step | undefined> {
    const row = await this.next(tx, party, trigger);
    if (!row) return undefined;
    const stored = tx.sql<ScriptRow>('exchange_scripts').where({ id: row.id });
    await (row.times > 1 ? stored.update({ times: row.times - 1 }) : stored.delete());
    return JSON.parse(row.step) as Step;
  }

  clearRoute(path: `/api/${string}`): AdminRoute {
    const { service, kind } = this.key;
    return adminRoute({
      method: 'DELETE',
      path,
      command: `${service} script ${kind} clear`,
      summary: `Forget every scripted ${kind}`,
      handle: () =>
        this.context.database.transaction(async ({ sql }) => sql('exchange_scripts').where(this.key).delete()),
    });
  }
}
