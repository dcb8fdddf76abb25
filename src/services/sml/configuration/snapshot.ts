import { readCertificate } from '../../../security/pki/certificate.js';
import type { ServiceContext } from '../../service.js';
import { Authoriser } from '../access/authoriser.js';
import { type DnsRecord, dnsRecord } from '../dns/records.js';
import type { Settings } from '../settings.js';
import { DEFAULTS, isSecret, type Properties, propertySchema } from './properties.js';
import {
  admissionTable,
  operatorRecordTable,
  propertyTable,
  type Subdomain,
  subdomainTable,
  truststoreTable,
} from './tables.js';

/** All that the operator has set, as of one revision. */
export interface Snapshot {
  readonly properties: Properties;
  readonly subdomains: readonly Subdomain[];
  readonly authoriser: Authoriser;
  readonly operatorRecords: ReadonlyMap<string, readonly DnsRecord[]>;
  /** The subdomains, and every name above them or above one of the operator's records. */
  readonly branchNames: ReadonlySet<string>;
}

export async function loadSnapshot(context: ServiceContext<Settings>): Promise<Snapshot> {
  const { database, settings } = context;
  const [properties, subdomains, admissions, truststore, records] = await Promise.all([
    loadProperties(context),
    subdomainTable(database).orderBy('name'),
    admissionTable(database).orderBy('id'),
    truststoreTable(database),
    operatorRecordTable(database),
  ]);

  const operatorRecords = new Map<string, DnsRecord[]>();
  for (const { name, type, value, service } of records) {
    operatorRecords.set(name, [...(operatorRecords.get(name) ?? []), dnsRecord(name, type, value, service)]);
  }
  const names = subdomains.map(({ name }) => name);
  const certificates = new Map(truststore.map(({ fingerprint, pem }) => [fingerprint, readCertificate(pem)]));
  return {
    properties,
    subdomains,
    authoriser: new Authoriser(
      { properties, subdomains, admissions, certificates, defaultSubdomain: settings.zone },
      context,
    ),
    operatorRecords,
    branchNames: new Set([...names, ...[...names, ...operatorRecords.keys()].flatMap(ancestorsOf)]),
  };
}

async function loadProperties({ database, secrets, log }: ServiceContext): Promise<Properties> {
  const values: Record<string, string> = { ...DEFAULTS };
  for (const { key, value } of await propertyTable(database)) {
    try {
      values[key] = isSecret(key) ? secrets.open(value) : value;
    } catch (err) {
      // Failing here would also lock out the administrator, who has to set it again.
      log.error({ event: 'BUS-002', key, err }, 'A secret property cannot be read and counts as not set');
    }
  }
  return propertySchema.parse(values);
}

function ancestorsOf(name: string): string[] {
  return [...name.matchAll(/\./g)].map(({ index }) => name.slice(index + 1));
}
