import { createHash } from 'node:crypto';
import type { DnsClient } from '../client.js';
import { canonicalName } from '../names.js';
import { type DnsRecord, isDnsRecord, zoneLine } from '../records.js';
import type { Zones } from '../zones.js';

export interface Difference {
  readonly zone: string;
  readonly name: string;
  /** `missing` from the DNS, or there but `surplus`. A wrong record is one of each. */
  readonly kind: 'missing' | 'surplus';
  readonly record: string;
}

/** How a zone on the server differs from the database. Names that the SML would never make are left out. */
export async function* compareZone(client: DnsClient, zones: Zones, zone: string): AsyncGenerator<Difference> {
  const difference = (kind: Difference['kind'], record: DnsRecord): Difference => {
    return { zone, name: canonicalName(record.name), kind, record: zoneLine(record) };
  };
  // Digests, and the database read twice, so that millions of records need not be held.
  const unseen = new Set<number>();
  for await (const record of zones.records(zone)) unseen.add(digestOf(record));

  for await (const record of client.transfer(zone)) {
    if (!isDnsRecord(record) || unseen.delete(digestOf(record))) continue;
    const name = canonicalName(record.name);
    if (!zones.manages(name)) continue;
    // It may have been registered since the database was read.
    const current = (await zones.recordsAt(name)).map(zoneLine);
    if (!current.includes(zoneLine(record))) yield difference('surplus', record);
  }

  if (unseen.size === 0) return;
  for await (const record of zones.records(zone)) if (unseen.has(digestOf(record))) yield difference('missing', record);
}

function digestOf(record: DnsRecord): number {
  return createHash('sha256').update(zoneLine(record)).digest().readUIntBE(0, 6);
}
