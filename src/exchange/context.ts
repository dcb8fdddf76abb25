import type { Clock } from '../security/clock.js';
import type { Logger } from '../soap/logger.js';
import type { Audit } from '../store/audit.js';
import type { Blobs } from '../store/blobs.js';
import type { Database } from '../store/database.js';
import type { Jobs } from '../store/jobs/jobs.js';
import type { ExchangeSettings } from './settings.js';

/** The part of a service's context that the exchange uses. */
export interface ExchangeContext {
  readonly name: string;
  readonly settings: ExchangeSettings;
  readonly database: Database;
  readonly clock: Clock;
  readonly log: Logger;
  readonly jobs: Jobs;
  readonly blobs: Blobs;
  readonly audit: Audit;
  readonly outboundTls: { readonly ca?: string[] };
  readonly sandbox: object | undefined;
}
