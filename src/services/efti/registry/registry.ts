import { randomUUID } from 'node:crypto';
import { setImmediate as nextTurn } from 'node:timers/promises';
import { consignmentElement, type Consignment, type SupplyChainConsignment } from '../../../generated/efti/index.js';
import { DAY_MS } from '../../../security/clock.js';
import { removeInBatches } from '../../../store/batches.js';
import type { Transaction } from '../../../store/database.js';
import { parseXml } from '../../../xml/parse.js';
import type { EftiContext } from '../settings.js';
import { type Criteria, matches, normalise, searchKeys } from './criteria.js';

const PAGE = 200;

interface ConsignmentRow {
  id: string;
  platform: string;
  dataset: string;
  xml: string;
  updated_at: number;
}

export interface Upload {
  readonly platformId: string;
  readonly datasetId: string;
  readonly consignment: SupplyChainConsignment;
}

/** The identifiers that platforms have uploaded. */
export class Registry {
  constructor(private readonly context: Pick<EftiContext, 'database' | 'clock' | 'audit' | 'settings'>) {}

  /** Adds or replaces a dataset's identifiers, and returns their UUID, which an update keeps. */
  async save(tx: Transaction, { platformId: platform, datasetId: dataset, consignment }: Upload): Promise<string> {
    const { clock, audit } = this.context;
    const existing = await tx.sql<ConsignmentRow>('efti_consignments').where({ platform, dataset }).first('id');
    const id = existing?.id ?? randomUUID();
    const xml = consignmentElement.write(consignment);
    const row = { id, platform, dataset, xml, updated_at: clock().getTime() };
    await tx.sql<ConsignmentRow>('efti_consignments').insert(row).onConflict('id').merge();
    if (existing) await tx.sql('efti_identifiers').where({ consignment: id }).delete();
    const keys = searchKeys(consignment).map((value) => ({ value, consignment: id }));
    for (let at = 0; at < keys.length; at += PAGE) await tx.sql('efti_identifiers').insert(keys.slice(at, at + PAGE));
    await audit.record(tx, {
      actor: platform,
      action: `identifiers.${existing ? 'update' : 'create'}`,
      subject: dataset,
    });
    return id;
  }

  /** The matching consignments, last updated first, or `undefined` when they are more than `maxSearchResults`. */
  async search(criteria: Criteria): Promise<Consignment[] | undefined> {
    const { gateId, maxSearchResults } = this.context.settings;
    const found: { at: number; consignment: Consignment }[] = [];
    for await (const { platform, dataset, xml, updated_at: at } of this.rowsWith(
      normalise(criteria.identifier.value),
    )) {
      const consignment = consignmentElement.read(parseXml(xml).root);
      if (!matches(consignment, criteria)) continue;
      const uil = { gateId, platformId: platform, datasetId: dataset };
      if (found.push({ at, consignment: { ...consignment, uil } }) > maxSearchResults) return undefined;
    }
    return found.sort((a, b) => b.at - a.at).map(({ consignment }) => consignment);
  }

  async removePlatform(tx: Transaction, platform: string): Promise<void> {
    await tx.sql('efti_consignments').where({ platform }).delete();
  }

  /** Forgets what has not been updated for `identifierRetentionDays`, in short transactions. */
  async purge(signal: AbortSignal): Promise<void> {
    const { database, clock, settings } = this.context;
    const before = clock().getTime() - Math.round(settings.identifierRetentionDays * DAY_MS);
    await removeInBatches(database, { size: PAGE, signal }, async ({ sql }) => {
      const old = sql('efti_consignments').select('id').where('updated_at', '<', before).limit(PAGE);
      return sql('efti_consignments').whereIn('id', old).delete();
    });
  }

  private async *rowsWith(value: string): AsyncGenerator<ConsignmentRow, void> {
    for (let after: string | undefined = ''; after !== undefined;) {
      const page: ConsignmentRow[] = await this.context.database
        .sql('efti_identifiers')
        .join('efti_consignments', 'id', 'consignment')
        .where({ value })
        .where('consignment', '>', after)
        .orderBy('consignment')
        .limit(PAGE)
        .select<ConsignmentRow[]>('efti_consignments.*');
      yield* page;
      after = page[PAGE - 1]?.id;
      if (after !== undefined) await nextTurn();
    }
  }
}
