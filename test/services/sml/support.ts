import { generateKeyPairSync } from 'node:crypto';
import { Resolver } from 'node:dns/promises';
import { expect } from 'chai';
import { Binary } from '../../../src/binding/binary.js';
import * as contracts from '../../../src/generated/sml/index.js';
import type { Credential } from '../../../src/security/pki/certificate.js';
import { cnameLabel, naptrLabel } from '../../../src/services/sml/dns/names.js';
import { createClient } from '../../../src/soap/client/client.js';
import { rejection } from '../../support/rejection.js';
import { startSandbox, type TestSandbox } from '../../support/sandbox.js';

export const SCHEME = 'iso6523-actorid-upis';
export const KEY = 'Move-It+2030';
export const SMP_PATH = '/edelivery-sml/manageservicemetadata';
export const PARTICIPANT_PATH = '/edelivery-sml/manageparticipantidentifier';

/** For every certificate that a test issues: making an RSA key each time is slow. */
export const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });

export const startSml = (settings = {}) =>
  startSandbox({ services: ['sml'], settings: { jobs: { enabled: false }, ...settings } });

export const identifier = (value: string, scheme = SCHEME) => ({ scheme, value });
export const numbered = (prefix: string, count: number) => Array.from({ length: count }, (_, index) => prefix + index);
export const cnameOf = (value: string, domain = 'sml.test') => `${cnameLabel(value)}.${SCHEME}.${domain}`;
export const naptrOf = (value: string, domain = 'sml.test') => `${naptrLabel(value)}.${SCHEME}.${domain}`;
export const der = ({ certificate }: Pick<Credential, 'certificate'>) => Binary.from(certificate.raw);

export const smpRecord = (id: string, logicalAddress = 'https://smp.example.org', physicalAddress = '192.0.2.1') => ({
  publisherEndpoint: { logicalAddress, physicalAddress },
  serviceMetadataPublisherID: id,
});

export const subdomainRecord = (subDomainName: string, rules = {}) => ({
  subDomainName,
  dnsZone: 'sml.test',
  participantRegularExpression: '^.*$',
  dnsRecordType: 'all',
  smpUrlScheme: 'all',
  ...rules,
});

/** Typed clients of the five endpoints. */
export function clients(sandbox: TestSandbox, as?: string | Credential, httpHeaders = {}) {
  const at = (name: string) => ({ url: `${sandbox.url}/edelivery-sml/${name}`, tls: sandbox.tls(as), httpHeaders });
  return {
    smps: createClient(contracts.manageServiceMetadataService, at('manageservicemetadata')),
    participants: createClient(contracts.manageBusinessIdentifierService, at('manageparticipantidentifier')),
    bdmsl: createClient(contracts.bdmslService, at('bdmslservice')),
    monitoring: createClient(contracts.bdmslMonitoringService, at('bdmslmonitoringservice')),
    admin: createClient(contracts.bdmslAdminService, at('bdmsladminservice')),
  };
}

/** The calls of one SMP, without the repetition. */
export function smpClient(sandbox: TestSandbox, as: string | Credential, id: string) {
  const { smps, participants, bdmsl } = clients(sandbox, as);
  const smp = { serviceMetadataPublisherID: id };
  const one = (value: string, scheme?: string) => ({ ...smp, participantIdentifier: identifier(value, scheme) });
  const many = (values: string[]) => ({ ...smp, participantIdentifier: values.map((value) => identifier(value)) });
  return {
    register: (logical?: string, physical?: string) => smps.create(smpRecord(id, logical, physical)),
    read: () => smps.read(smp),
    update: (logical?: string, physical?: string) => smps.update(smpRecord(id, logical, physical)),
    unregister: () => smps.delete(id),
    create: (value: string, scheme?: string) => participants.create(one(value, scheme)),
    createFor: (value: string, serviceName: string) =>
      bdmsl.createParticipantIdentifier({ createParticipantIdentifier: one(value), serviceName }),
    createList: (values: string[]) => participants.createList(many(values)),
    delete: (value: string) => participants.delete(one(value)),
    deleteList: (values: string[]) => participants.deleteList(many(values)),
    list: (nextPageIdentifier?: string) => participants.list({ ...smp, nextPageIdentifier }),
    exists: async (value: string) => (await bdmsl.existsParticipantIdentifier(one(value))).exist,
    prepare: (value: string, migrationKey = KEY) => participants.prepareToMigrate({ ...one(value), migrationKey }),
    migrate: (value: string, migrationKey = KEY) => participants.migrate({ ...one(value), migrationKey }),
  };
}

export type SmpClient = ReturnType<typeof smpClient>;

export async function setProperties(sandbox: TestSandbox, properties: Record<string, unknown>) {
  const { admin } = clients(sandbox, 'sml-admin');
  for (const [key, value] of Object.entries(properties)) await admin.setProperty({ key, value: String(value) });
}

/** Expects a fault such as `NotFoundFault 100`, whose message includes `text`. */
export async function expectFault(call: Promise<unknown>, fault: string, text = '') {
  const error = await rejection(call);
  const [, name, code] = /(\w+Fault)\b.*FaultMessage>\[ERR-(\d+)\] /s.exec(String(error.detailXml)) ?? [];
  expect(`${name} ${code}`, error.message).to.equal(fault);
  expect(error.message).to.include(text);
}

/** Node's own resolver, asking only the given port on loopback. */
export function resolverAt(port: number) {
  const resolver = new Resolver();
  resolver.setServers([`127.0.0.1:${port}`]);
  return resolver;
}

/** The targets or regexps of a name's records, or the resolver's error code, such as `ENOTFOUND`. */
export function lookUp(port: number, name: string, type: 'A' | 'CNAME' | 'NAPTR' | 'NS') {
  return resolverAt(port)
    .resolve(name, type)
    .then(
      (records) => (records as { regexp?: string }[]).map((record) => record.regexp ?? record).join(' '),
      (error) => error.code,
    );
}

export const loggedEvents = (sandbox: TestSandbox) => sandbox.logs.map(({ event }) => event).filter(Boolean);
