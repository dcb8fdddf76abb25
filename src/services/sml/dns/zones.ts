import { setImmediate } from 'node:timers/promises';
import type { Queryable } from '../../../store/database.js';
import type { Snapshot } from '../configuration/snapshot.js';
import type { Subdomain } from '../configuration/tables.js';
import { findByLabel, hasScheme, participantPages } from '../registry/participant-repository.js';
import { findSmp, hasSmpBelow, smpsIn } from '../registry/smp-repository.js';
import { isWithin, labelColumn, labelsBelow } from './names.js';
import { type DnsRecord, participantRecords, publisherRecord } from './records.js';
import type { ZoneData } from './resolve.js';

/** The zones as the database has them. Records are worked out when asked for, so they cannot be out of date. */
export class Zones implements ZoneData {
  constructor(
    private readonly database: Queryable,
    private readonly snapshot: Snapshot,
  ) {}

  get names(): string[] {
    return [...new Set(this.snapshot.subdomains.map(({ zone }) => zone))];
  }

  zoneOf(name: string): string | undefined {
    return this.names.filter((zone) => isWithin(name, zone)).sort((a, b) => b.length - a.length)[0];
  }

  /** A participant or an SMP hides the operator's records of the same name. */
  async recordsAt(name: string): Promise<readonly DnsRecord[]> {
    const registered = await this.registeredAt(name);
    return registered.length > 0 ? registered : (this.snapshot.operatorRecords.get(name) ?? []);
  }

  async registeredAt(name: string): Promise<DnsRecord[]> {
    const { properties } = this.snapshot;
    for (const { subdomain, parent, label } of this.placesOf(name)) {
      const column = labelColumn(label);
      if (parent === properties['dnsClient.publisherPrefix']) {
        const smp = await findSmp(this.database, label);
        if (smp?.subdomain === subdomain.name) return [publisherRecord(smp, properties)];
      } else if (column) {
        const found = await findByLabel(this.database, subdomain.name, parent, column, label);
        const records = found ? participantRecords(found, found, subdomain, properties) : [];
        if (records.length > 0) return records.filter((record) => record.name === name);
      }
    }
    return [];
  }

  async hasNamesBelow(name: string): Promise<boolean> {
    if (this.snapshot.branchNames.has(name)) return true;
    for (const { subdomain, parent, label } of this.placesOf(name)) {
      const found =
        parent === this.snapshot.properties['dnsClient.publisherPrefix']
          ? await hasSmpBelow(this.database, subdomain.name, label)
          : label === '' && (await hasScheme(this.database, subdomain.name, parent));
      if (found) return true;
    }
    return false;
  }

  /** Whether a name has the form of a participant's or an SMP's, or is one of the operator's records. */
  manages(name: string): boolean {
    const prefix = this.snapshot.properties['dnsClient.publisherPrefix'];
    return (
      this.snapshot.operatorRecords.has(name) ||
      this.placesOf(name).some(({ parent, label }) => (parent === prefix ? label !== '' : labelColumn(label)))
    );
  }

  /** Every record of a zone, a page at a time. */
  async *records(zone: string): AsyncGenerator<DnsRecord> {
    const { subdomains, operatorRecords, properties } = this.snapshot;
    for (const subdomain of subdomains.filter((candidate) => candidate.zone === zone)) {
      for (const smp of await smpsIn(this.database, subdomain.name)) {
        yield publisherRecord(smp, properties);
        for await (const page of participantPages(this.database, smp.key)) {
          yield* page.flatMap((participant) => participantRecords(participant, smp, subdomain, properties));
          // SQLite answers at once, so without this a large zone would keep every request waiting.
          await setImmediate();
        }
      }
    }
    for (const [name, records] of operatorRecords) {
      if (this.zoneOf(name) === zone && (await this.registeredAt(name)).length === 0) yield* records;
    }
  }

  /** Each way to read a name as `<label>.<parent>.<subdomain>`. There are several where subdomains are nested. */
  private placesOf(name: string): { subdomain: Subdomain; parent: string; label: string }[] {
    return this.snapshot.subdomains
      .filter((subdomain) => name.endsWith(`.${subdomain.name}`))
      .map((subdomain) => {
        const labels = labelsBelow(name, subdomain.name);
        return { subdomain, parent: labels.pop() ?? '', label: labels.join('.') };
      });
  }
}
