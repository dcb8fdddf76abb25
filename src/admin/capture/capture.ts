import { setImmediate } from 'node:timers/promises';
import type { Clock } from '../../security/clock.js';
import type { RunningService, Service } from '../../services/service.js';
import type { HttpRequest, HttpResponse, Route } from '../../soap/http/route.js';
import { createRouter } from '../../soap/http/router.js';
import type { Logger } from '../../soap/logger.js';
import type { Database } from '../../store/database.js';
import type { Schedule } from '../../store/jobs/job.js';
import { type Exchange, type Observed, observed } from './exchange.js';
import { Exchanges } from './exchanges.js';
import type { CaptureSettings } from './settings.js';

interface CaptureOptions {
  readonly settings: Required<CaptureSettings>;
  readonly services: readonly (Pick<RunningService, 'routes'> & { readonly definition: Service })[];
  readonly database: Database;
  readonly clock: Clock;
  readonly log: Logger;
}

const WRITE_AFTER_MS = 500;
// What may wait for one write. Successes get half, so that a busy server still shows its refusals.
const BATCH = { exchanges: 500, characters: 4_000_000 };
const LONG_TEXT = 2000;
/** The share of a bound that a node may write between two prunings. */
const SLACK = 0.05;

/** Collects a listener's exchanges and writes them in batches. It never delays or fails a request: it skips instead. */
export class Capture {
  readonly exchanges: Exchanges;
  readonly retention: Schedule;
  private readonly routeFor: (path: string) => Route | undefined;
  private readonly owners: ReadonlyMap<Route | undefined, Service>;
  private batch = { waiting: [] as Observed[], characters: 0, skipped: 0 };
  private unpruned = 0;
  private timer: NodeJS.Timeout | undefined;
  private writing: Promise<void> = Promise.resolve();

  constructor(private readonly options: CaptureOptions) {
    const { services, database, clock, settings } = options;
    this.exchanges = new Exchanges(database, clock, settings);
    this.retention = { name: 'capture.retention', cron: '41 * * * *', run: () => this.exchanges.prune() };
    this.owners = new Map(services.flatMap(({ routes = [], definition }) => routes.map((one) => [one, definition])));
    this.routeFor = createRouter(services.flatMap(({ routes = [] }) => routes));
  }

  /** For the listener's `observe`. */
  readonly observe = (request: HttpRequest, response: HttpResponse): void => {
    const { batch, options } = this;
    if (!options.settings.enabled) return;
    const share = request.record.refusal === undefined ? 0.5 : 1;
    if (batch.waiting.length >= BATCH.exchanges * share || batch.characters >= BATCH.characters * share) {
      batch.skipped++;
      return;
    }
    const exchange = observed(request, response, this.owners.get(this.routeFor(request.path)), options.settings);
    batch.waiting.push(exchange);
    batch.characters += exchange.characters;
    this.timer ??= setTimeout(() => void this.flush(), WRITE_AFTER_MS).unref();
  };

  /** Writes what has been observed so far. It does not reject. */
  flush(): Promise<void> {
    const failed = (err: unknown): void => this.options.log.warn({ err }, 'Captured exchanges were not stored');
    return (this.writing = this.writing.then(() => this.write()).catch(failed));
  }

  private async write(): Promise<void> {
    const { waiting, skipped } = this.batch;
    const { settings, log } = this.options;
    clearTimeout(this.timer);
    this.timer = undefined;
    this.batch = { waiting: [], characters: 0, skipped: 0 };
    if (skipped > 0) log.info({ skipped }, 'Some exchanges came too fast to be captured');
    if (waiting.length === 0) return;
    const masked: Exchange[] = [];
    for (const exchange of waiting) {
      masked.push(exchange.masked());
      // Requests go first: a batch of awkward texts can take a second to mask.
      if (exchange.characters > LONG_TEXT) await setImmediate();
    }
    const bytes = await this.exchanges.add(masked);
    this.unpruned += Math.max(bytes / settings.maxBytes, waiting.length / settings.maxExchanges);
    if (this.unpruned < SLACK) return;
    this.unpruned = 0;
    await this.exchanges.prune();
  }
}
