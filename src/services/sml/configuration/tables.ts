import type { Knex } from 'knex';
import type { Queryable } from '../../../store/database.js';
import type { DnsRecord } from '../dns/records.js';

export const RECORD_TYPE_CHOICES = ['cname', 'naptr', 'all'] as const;
export const URL_SCHEME_CHOICES = ['http', 'https', 'all'] as const;
/** An `issuer` admits the SMP certificates that it signs; the others admit one certificate. */
export const ADMISSION_ROLES = ['issuer', 'smp', 'admin'] as const;

export interface Subdomain {
  readonly name: string;
  readonly zone: string;
  readonly description: string | null;
  readonly participant_pattern: string;
  readonly max_identifier_length: number;
  readonly record_types: (typeof RECORD_TYPE_CHOICES)[number];
  readonly url_schemes: (typeof URL_SCHEME_CHOICES)[number];
  readonly subject_pattern: string | null;
  /** Separated by commas. */
  readonly policy_oids: string | null;
  readonly max_participants: number | null;
  readonly max_participants_per_smp: number | null;
}

export interface TrustedCertificate {
  readonly fingerprint: string;
  readonly alias: string;
  readonly pem: string;
}

/** What BDMSL calls a domain certificate. */
export interface Admission {
  readonly id: string;
  readonly fingerprint: string;
  readonly subdomain: string;
  readonly role: (typeof ADMISSION_ROLES)[number];
  readonly crl_url: string | null;
}

interface StoredProperty {
  readonly key: string;
  /** Sealed, for a secret. */
  readonly value: string;
  readonly description: string | null;
}

export interface OperatorRecord {
  readonly name: string;
  readonly zone: string;
  readonly type: DnsRecord['type'];
  readonly value: string;
  /** Empty unless it is a NAPTR record. */
  readonly service: string;
}

function table<Row extends object>(name: string): (source: Queryable) => Knex.QueryBuilder<Row, Row[]> {
  return ({ sql }) => sql<Row, Row[]>(name);
}

export const revisionTable = table<{ revision: number }>('sml_revision');
export const subdomainTable = table<Subdomain>('sml_subdomain');
export const truststoreTable = table<TrustedCertificate>('sml_truststore');
export const admissionTable = table<Admission>('sml_admission');
export const propertyTable = table<StoredProperty>('sml_property');
export const operatorRecordTable = table<OperatorRecord>('sml_dns_record');
