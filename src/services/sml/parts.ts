import type { ServiceContext } from '../service.js';
import { Admissions } from './configuration/admissions.js';
import { Configuration } from './configuration/configuration.js';
import { PropertyStore } from './configuration/property-store.js';
import { Subdomains } from './configuration/subdomains.js';
import { Truststore } from './configuration/truststore.js';
import { Dns } from './dns/dns.js';
import { OperatorRecords } from './dns/operator-records.js';
import { DnsChanges } from './dns/outside/changes.js';
import { InconsistencyReports } from './dns/report.js';
import { CertificateChanges } from './registry/certificate-changes.js';
import { Participants } from './registry/participants.js';
import { Smps } from './registry/smps.js';
import type { Settings } from './settings.js';

/** The SML's rules and data, which the SOAP handlers, the admin API and the jobs share. */
export interface Parts {
  readonly smps: Smps;
  readonly participants: Participants;
  readonly certificateChanges: CertificateChanges;
  readonly configuration: Configuration;
  readonly subdomains: Subdomains;
  readonly truststore: Truststore;
  readonly admissions: Admissions;
  readonly properties: PropertyStore;
  readonly dns: Dns;
  readonly operatorRecords: OperatorRecords;
  readonly reports: InconsistencyReports;
}

export function createParts(context: ServiceContext<Settings>): Parts {
  const configuration = new Configuration(context);
  const changes = new DnsChanges(context);
  const dns = new Dns(context, configuration, changes);
  return {
    smps: new Smps(context, changes),
    participants: new Participants(context, changes),
    certificateChanges: new CertificateChanges(context, configuration),
    configuration,
    subdomains: new Subdomains(context.database, configuration),
    truststore: new Truststore(context.database, configuration),
    admissions: new Admissions(context, configuration),
    properties: new PropertyStore(context, configuration),
    dns,
    operatorRecords: new OperatorRecords(configuration, changes),
    reports: new InconsistencyReports(context, configuration, dns),
  };
}
