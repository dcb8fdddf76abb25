import type { Transaction } from '../../../../store/database.js';
import { defineJob } from '../../../../store/jobs/job.js';
import type { Jobs } from '../../../../store/jobs/jobs.js';
import { readProperty } from '../../configuration/properties.js';
import type { Subdomain } from '../../configuration/tables.js';
import { participantPages } from '../../registry/participant-repository.js';
import type { Smp } from '../../registry/smp-repository.js';
import { canonicalName } from '../names.js';
import { type Located, participantNames, publisherName } from '../records.js';

/** It holds names, not records: what is sent is what the database has by then, so sending it twice does no harm. */
export const updateNames = defineJob<{ zone: string; names: readonly string[] }>('sml.dns-update');

const NAMES_PER_JOB = 600;

/** Notes, in the transaction that changes them, which names an outside DNS server has to be told about. */
export class DnsChanges {
  constructor(private readonly jobs: Jobs) {}

  async ofNames(tx: Transaction, zone: string, changed: readonly string[]): Promise<void> {
    if (!(await readProperty(tx, 'dnsClient.enabled'))) return;
    for (let start = 0; start < changed.length; start += NAMES_PER_JOB) {
      const names = changed.slice(start, start + NAMES_PER_JOB);
      await this.jobs.enqueue(tx, updateNames, { zone, names }, { orderingKey: `sml.dns:${zone}` });
    }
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
