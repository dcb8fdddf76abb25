import { randomUUID } from 'node:crypto';
import { localTime } from '../../exchange/index.js';
import type { Unavailability } from '../../generated/seap-hub/index.js';
import { plainText, type Route } from '../../soap/http/route.js';
import type { Transaction } from '../../store/database.js';
import { defineJob, type JobHandler } from '../../store/jobs/job.js';
import { Refusal } from './errors.js';
import type { HubContext } from './settings.js';

export interface Outage {
  id: string;
  starts_at: number;
  ends_at: number;
  type: number;
  description: string;
}

const TABLE = 'seap_hub_outages';
/** Type 0 stops only the ECR gate behind the hub. */
const WHOLE_HUB = 1;

const end = defineJob<{ id: string }>('seap-hub.end-unavailability');

const pragueTime = (time: number): string =>
  localTime(new Date(time), 'Europe/Prague').replace(/[-:]/g, '').replace('T', ' ');

/** Planned unavailability. */
export class Outages {
  readonly job: JobHandler = end.handle(({ id }, { complete }) => complete((tx) => this.end(tx, id, 'system')));

  /** @param onEnd Hands the gate what has waited for it. */
  constructor(
    private readonly context: HubContext,
    private readonly onEnd: (tx: Transaction) => Promise<void>,
  ) {}

  /** The current and the coming ones, as Poll lists them. */
  async announced(): Promise<Unavailability[]> {
    return (await this.unfinished()).map(({ starts_at, ends_at, description, type }) => ({
      from: pragueTime(starts_at),
      until: pragueTime(ends_at),
      description,
      type,
    }));
  }

  /** It opens only with the job that releases the waiting messages, so that a new one cannot overtake them. */
  async gateIsClosed(): Promise<boolean> {
    const { database, clock } = this.context;
    return (await database.sql<Outage>(TABLE).where('starts_at', '<=', clock().getTime()).first()) !== undefined;
  }

  /** For every operation but Send. */
  async requireGate(): Promise<void> {
    const [outage] = await this.current();
    if (outage)
      throw new Refusal(1, `Only Send is available until ${pragueTime(outage.ends_at)}. ${outage.description}`);
  }

  /** A route that is down whenever the whole hub is. */
  guard(route: Route): Route {
    return {
      ...route,
      handle: async (request) => {
        const outage = (await this.current()).find(({ type }) => type === WHOLE_HUB);
        if (!outage) return route.handle(request);
        const seconds = Math.ceil((outage.ends_at - this.context.clock().getTime()) / 1000);
        return plainText(503, outage.description, { 'retry-after': String(Math.max(1, seconds)) });
      },
    };
  }

  async plan(planned: { type: number; description: string; from: Date; until: Date }): Promise<Outage> {
    const { database, audit, jobs } = this.context;
    const { from, until, ...rest } = planned;
    const outage = { ...rest, id: randomUUID(), starts_at: from.getTime(), ends_at: until.getTime() };
    await database.transaction(async (tx) => {
      await tx.sql<Outage>(TABLE).insert(outage);
      await jobs.enqueue(tx, end, { id: outage.id }, { runAt: until });
      await audit.record(tx, { actor: 'admin', action: 'unavailability.add', subject: outage.id, details: planned });
    });
    return outage;
  }

  /** Whether there was such an outage. */
  cancel(id: string): Promise<boolean> {
    return this.context.database.transaction((tx) => this.end(tx, id, 'admin'));
  }

  async unfinished(): Promise<Outage[]> {
    const { database, clock } = this.context;
    return database.sql<Outage>(TABLE).where('ends_at', '>', clock().getTime()).orderBy('starts_at');
  }

  private async current(): Promise<Outage[]> {
    return (await this.unfinished()).filter(({ starts_at }) => starts_at <= this.context.clock().getTime());
  }

  private async end(tx: Transaction, id: string, actor: string): Promise<boolean> {
    if ((await tx.sql<Outage>(TABLE).where({ id }).delete()) === 0) return false;
    await this.context.audit.record(tx, { actor, action: 'unavailability.end', subject: id });
    await this.onEnd(tx);
    return true;
  }
}
