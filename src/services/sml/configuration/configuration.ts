import type { AuditEvent } from '../../../store/audit.js';
import type { Transaction } from '../../../store/database.js';
import type { ServiceContext } from '../../service.js';
import type { Settings } from '../settings.js';
import { loadSnapshot, type Snapshot } from './snapshot.js';
import { revisionTable } from './tables.js';

/**
 * What the operator has set. Each change raises a revision number and each request reads it, so a change holds on
 * every node as soon as it is acknowledged.
 */
export class Configuration {
  private loaded: { revision: number; snapshot: Promise<Snapshot> } | undefined;

  constructor(private readonly context: ServiceContext<Settings>) {}

  async current(): Promise<Snapshot> {
    const [{ revision } = { revision: 0 }] = await revisionTable(this.context.database);
    if (this.loaded && this.loaded.revision >= revision) return this.loaded.snapshot;
    if (this.loaded) this.context.trustOptions.revocation?.clear();
    const snapshot = loadSnapshot(this.context);
    this.loaded = { revision, snapshot };
    snapshot.catch(() => (this.loaded = undefined));
    return snapshot;
  }

  /** Makes this node build its trust store again. */
  forget(): void {
    this.loaded = undefined;
  }

  /** Makes a change and records it. */
  change<T>(event: AuditEvent, work: (tx: Transaction) => Promise<T>): Promise<T> {
    return this.context.database.transaction(async (tx) => {
      const result = await work(tx);
      await revisionTable(tx).increment('revision');
      await this.context.audit.record(tx, event);
      return result;
    });
  }

  /** Makes every node read the configuration and download the revocation lists again. */
  clearCaches(actor: string): Promise<void> {
    return this.change({ actor, action: 'cache.clear', subject: 'sml' }, () => Promise.resolve());
  }
}
