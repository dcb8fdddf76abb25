import { isIPv4 } from 'node:net';
import type { Answer, BaseAnswer, NaptrAnswer } from 'dns-packet';
import type { Properties } from '../configuration/properties.js';
import type { Subdomain } from '../configuration/tables.js';
import type { Participant } from '../registry/participant-repository.js';
import type { Smp } from '../registry/smp-repository.js';
import { canonicalName, WILDCARD } from './names.js';

export const RECORD_TYPES = ['A', 'CNAME', 'NAPTR'] as const;
export const DEFAULT_SERVICE = 'Meta:SMP';
export const TTL_SECONDS = 60;

export type DnsRecord = BaseAnswer<'A' | 'CNAME', string> | NaptrAnswer;

export type Located = Pick<Participant, 'subdomain' | 'scheme' | 'cname_label' | 'naptr_label'>;

export function dnsRecord(name: string, type: DnsRecord['type'], value: string, services = DEFAULT_SERVICE): DnsRecord {
  if (type !== 'NAPTR') return { name, type, ttl: TTL_SECONDS, data: value };
  const data = { order: 100, preference: 10, flags: 'U', services, regexp: value, replacement: '.' };
  return { name, type, ttl: TTL_SECONDS, data };
}

export function publisherName(smp: Pick<Smp, 'id' | 'subdomain'>, prefix: string): string {
  return `${smp.id}.${prefix}.${smp.subdomain}`;
}

/** An SMP's own name leads to the host of its logical address. */
export function publisherRecord(smp: Smp, properties: Properties): DnsRecord {
  const name = canonicalName(publisherName(smp, properties['dnsClient.publisherPrefix']));
  const { hostname } = new URL(smp.logical_address);
  if (hostname.startsWith('[')) return dnsRecord(name, 'A', smp.physical_address);
  return dnsRecord(name, isIPv4(hostname) ? 'A' : 'CNAME', canonicalName(hostname));
}

/** The names of a participant's CNAME and NAPTR records. */
export function participantNames({ subdomain, scheme, cname_label, naptr_label }: Located): [string, string] {
  return [`${cname_label}.${scheme}.${subdomain}`, `${naptr_label}.${scheme}.${subdomain}`];
}

export function participantRecords(
  participant: Participant,
  smp: Pick<Smp, 'id' | 'subdomain' | 'logical_address'>,
  { record_types }: Subdomain,
  properties: Properties,
): DnsRecord[] {
  const [cnameName, naptrName] = participantNames(participant);
  const anything = properties['dnsClient.use.legacy.regexp'] ? '^.*$' : '.*';
  const cname = dnsRecord(cnameName, 'CNAME', publisherName(smp, properties['dnsClient.publisherPrefix']));
  const naptr = dnsRecord(naptrName, 'NAPTR', `!${anything}!${smp.logical_address}!`, participant.service);
  if (record_types === 'naptr') return [naptr];
  // A wildcard has one name for both, and a CNAME cannot share its name.
  return record_types === 'cname' || participant.value === WILDCARD ? [cname] : [cname, naptr];
}

/** A record as a zone file has it, without its TTL. Equal records give equal lines. */
export function zoneLine({ name, type, data }: DnsRecord): string {
  const absolute = (target: string): string => `${canonicalName(target)}.`;
  if (type !== 'NAPTR') return `${absolute(name)} IN ${type} ${type === 'A' ? data : absolute(data)}`;
  const texts = [data.flags, data.services, data.regexp].map((text) => JSON.stringify(text)).join(' ');
  return `${absolute(name)} IN NAPTR ${data.order} ${data.preference} ${texts} ${absolute(data.replacement)}`;
}

export function isDnsRecord(answer: Answer): answer is DnsRecord {
  return RECORD_TYPES.some((type) => type === answer.type);
}
