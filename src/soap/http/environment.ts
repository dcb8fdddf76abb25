import type { Clock } from '../../security/clock.js';
import type { Spool } from '../attachments/spool.js';
import { DEFAULT_LIMITS, type Limits } from '../limits.js';
import { errorLogger, type Logger } from '../logger.js';
import { MemoryBudget } from './memory-budget.js';
import type { TrustedProxies } from './proxy.js';
import type { HttpRequest, HttpResponse } from './route.js';

export interface ListenerOptions {
  /** A pino logger, or one like it. Without one, only unexpected errors are written, to standard error. */
  readonly log?: Logger;
  readonly clock?: Clock;
  readonly limits?: Partial<Limits>;
  /** @internal Where endpoints with `streamAttachments` put them. Without one they are held in memory. */
  readonly spool?: Spool;
  /** Checks each reply against the contract, and sends a server fault in place of a wrong one. */
  readonly validateReplies?: boolean;
  /** The address that clients use, with any path prefix. It outranks Host and forwarding headers. */
  readonly publicUrl?: string;
  readonly trustedProxies?: TrustedProxies;
  /** @internal Called when large requests have left about as much behind as `bytesInFlight` allows. */
  readonly collectGarbage?: () => void;
  /** @internal Called once `record.caller` has proved who they are. It refuses the request by throwing a `RequestError`. */
  readonly admit?: (request: HttpRequest) => void;
  /** @internal Called for each request when its response is ready. */
  readonly observe?: (request: HttpRequest, response: HttpResponse) => void;
}

/** What all requests of one listener share. */
export interface Environment extends ListenerOptions {
  readonly log: Logger;
  readonly clock: Clock;
  readonly limits: Limits;
  readonly memory: MemoryBudget;
}

export function createEnvironment(options: ListenerOptions): Environment {
  const given = Object.entries(options.limits ?? {}).filter(([, value]) => value !== undefined);
  const limits: Limits = { ...DEFAULT_LIMITS, ...Object.fromEntries(given) };
  return {
    ...options,
    log: options.log ?? errorLogger(),
    clock: options.clock ?? (() => new Date()),
    limits,
    memory: new MemoryBudget(limits.bytesInFlight, options.collectGarbage),
  };
}
