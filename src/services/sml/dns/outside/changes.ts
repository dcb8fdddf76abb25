import type { Transaction } from '../../../../store/database.js';
import { defineJob } from '../../../../store/jobs/job.js';
import type { ServiceContext } from '../../../service.js';
import { readProperty } from '../../configuration/properties.js';
import type { Subdomain } from '../../configuration/tables.js';
import { participantPages } from '../../registry/participant-repository.js';
import type { Smp } from '../../registry/smp-repository.js';
import { canonicalName } from '../names.js';
import { type Located, participantNames, publisherName } from '../records.js';

export const updateZone = defineJob<{ zone: string }>('sml.dns-update');

interface Change {
  readonly id: number;
  readonly zone: string;
  readonly name: string;
}

const TABLE = 'sml_dns_change';
const BATCH_SIZE = 400;

/**
 * The names that an outside DNS server has yet to be told about, noted in the transaction that changes them. They are
 * names, not records: what is sent is what the database has by then, so sending one twice does no harm.
 */
export class DnsChanges {
  constructor(private readonly context: Pick<ServiceContext, 'database' | 'jobs'>) {}

  /** Hands over all that is waiting, oldest first. So the first job after an outage does the work of those behind it. */
  async drain(zone: string, send: (names: string[]) => Promise<void>): Promise<void> {
    const { database } = this.context;
    for (;;) {
      const changes = await database.sql<Change>(TABLE).where({ zone }).orderBy('id').limit(BATCH_SIZE);
      if (changes.length === 0) return;
      await send([...new Set(changes.map(({ name }) => name))]);
      const ids = changes.map(({ id }) => id);
      await database.transaction(async ({ sql }) => sql<Change>(TABLE).whereIn('id', ids).delete());
    }
  }

  async ofNames(tx: Transaction, zone: string, names: readonly string[]): Promise<void> {
    if (!(await readProperty(tx, 'dnsClient.enabled'))) return;
    for (let start = 0; start < names.length; start += BATCH_SIZE) {
      await tx.sql<Change>(TABLE).insert(names.slice(start, start + BATCH_SIZE).map((name) => ({ zone, name })));
    }
    await this.context.jobs.enqueue(tx, updateZone, { zone }, { orderingKey: `sml.dns:${zone}`, waitsFor: zone });
  }

  async ofSmp(tx: Transaction, { zone }: Subdomain, smp: Smp): Promise<void> {
    const name = publisherName(smp, await readProperty(tx, 'dnsClient.publisherPrefix'));
    await this.ofNames(tx, zone, [canonicalName(name)]);
  }

  ofParticipants(tx: Transaction, { zone }: Subdomain, participants: readonly Located[]): Promise<void> {
    return this.ofNames(tx, zone, [...new Set(participants.flatMap(participantNames))]);
  }

  async ofAllParticipants(tx: Transaction, subdomain: Subdomain, smp: Smp): Promise<void> {
    if (!(await readProperty(tx, 'dnsClient.enabled'))) return;
    for await (const page of participantPages(tx, smp.key)) await this.ofParticipants(tx, subdomain, page);
  }
}
