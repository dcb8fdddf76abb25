import { isIPv4 } from 'node:net';
import { quoted } from '../../../xml/errors.js';
import type { Configuration } from '../configuration/configuration.js';
import type { Snapshot } from '../configuration/snapshot.js';
import { type OperatorRecord, operatorRecordTable } from '../configuration/tables.js';
import { badRequest } from '../errors.js';
import { checkServiceName } from '../registry/rules.js';
import { canonicalName, isDomainName, isWithin, MAX_NAME_LENGTH } from './names.js';
import type { DnsChanges } from './outside/changes.js';
import { DEFAULT_SERVICE, RECORD_TYPES } from './records.js';
import { Zones } from './zones.js';

interface SentRecord {
  readonly name: string;
  readonly zone: string;
  readonly type: string;
  readonly value: string;
  readonly service?: string;
}

// Keeps a name's records within one update message.
const MAX_RECORDS_PER_NAME = 20;
// RFC 4848's form or BDXL's older one, with neither `!` nor a backslash in the URI.
const U_NAPTR_REGEXP = /^!(\.\*|\^\.\*\$)!["-[\]-~]+!$/;

/** Records that the operator adds to a zone by hand. */
export class OperatorRecords {
  constructor(
    private readonly configuration: Configuration,
    private readonly changes: DnsChanges,
  ) {}

  async add(actor: string, sent: SentRecord): Promise<OperatorRecord> {
    const snapshot = await this.configuration.current();
    const record = { ...checkPlace(snapshot, sent), ...checkData(sent) };
    const { name, zone, type } = record;
    const refuse = (reason: string): Error => badRequest(`The name ${quoted(name)} ${reason}.`);
    return this.configuration.change(
      { actor, action: 'dns-record.add', subject: name, details: record },
      async (tx) => {
        if ((await new Zones(tx, snapshot).registeredAt(name)).length > 0)
          throw refuse('belongs to a participant or SMP');
        const others = await operatorRecordTable(tx).where({ name });
        if (await operatorRecordTable(tx).where(record).first()) throw refuse('already has this record');
        const hasCname = [record, ...others].some((one) => one.type === 'CNAME');
        if ((hasCname && others.length > 0) || (type === 'CNAME' && name === zone)) {
          throw refuse('cannot have a CNAME record beside another record');
        }
        if (others.length >= MAX_RECORDS_PER_NAME)
          throw refuse(`cannot have more than ${MAX_RECORDS_PER_NAME} records`);
        await operatorRecordTable(tx).insert(record);
        await this.changes.ofNames(tx, zone, [name]);
        return record;
      },
    );
  }

  /** An outside server loses the name's records even if the database has none. */
  async delete(actor: string, sent: Pick<SentRecord, 'name' | 'zone'>): Promise<OperatorRecord[]> {
    const { name, zone } = checkPlace(await this.configuration.current(), sent);
    return this.configuration.change({ actor, action: 'dns-record.delete', subject: name }, async (tx) => {
      const records = await operatorRecordTable(tx).where({ name }).orderBy(['type', 'value']);
      await operatorRecordTable(tx).where({ name }).delete();
      await this.changes.ofNames(tx, zone, [name]);
      return records;
    });
  }
}

function checkPlace({ subdomains }: Snapshot, sent: Pick<SentRecord, 'name' | 'zone'>): { name: string; zone: string } {
  const [name, zone] = [canonicalName(sent.name.trim()), canonicalName(sent.zone.trim())];
  if (!subdomains.some((subdomain) => subdomain.zone === zone)) {
    throw badRequest(`The zone ${quoted(zone)} is not that of any subdomain.`);
  }
  if (name.length > MAX_NAME_LENGTH || !isDomainName(name.replace(/^\*\./, '')) || !isWithin(name, zone)) {
    throw badRequest(`${quoted(name)} is not a domain name in the zone ${quoted(zone)}.`);
  }
  return { name, zone };
}

function checkData(sent: SentRecord): Pick<OperatorRecord, 'type' | 'value' | 'service'> {
  const type = RECORD_TYPES.find((known) => known === sent.type.toUpperCase());
  const value = sent.value.trim();
  const refuse = (expected: string): Error => badRequest(`The ${type} value ${quoted(value)} is not ${expected}.`);
  switch (type) {
    case 'A':
      if (!isIPv4(value)) throw refuse('an IPv4 address');
      return { type, value, service: '' };
    case 'CNAME':
      if (!isDomainName(canonicalName(value))) throw refuse('a domain name');
      return { type, value: canonicalName(value), service: '' };
    case 'NAPTR': {
      const regexp = /^https?:\/\//i.test(value) ? `!.*!${value}!` : value;
      if (regexp.length > 255 || !U_NAPTR_REGEXP.test(regexp)) throw refuse('a URL or like !.*!URL!');
      return { type, value: regexp, service: checkServiceName(sent.service?.trim() || DEFAULT_SERVICE) };
    }
    case undefined:
      throw badRequest(`The record type ${quoted(sent.type)} is none of ${RECORD_TYPES.join(', ')}.`);
  }
}
