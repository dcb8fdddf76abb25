import { fingerprint } from '../../security/pki/certificate.js';
import type { Sandbox } from '../sandbox.js';
import type { ServiceContext } from '../service.js';
import { PROFILES } from './configuration/profiles.js';
import { findSubdomain } from './configuration/subdomains.js';
import { propertyTable } from './configuration/tables.js';
import type { Parts } from './parts.js';
import type { Settings } from './settings.js';

const ACTOR = 'system';

/** Makes the subdomain that the settings name, and keeps it to their profile. */
export async function applySettings({ database, settings }: ServiceContext<Settings>, parts: Parts): Promise<void> {
  const { zone, profile } = settings;
  if (zone === undefined) return;
  const existing = await findSubdomain(database, zone);
  if (!existing) {
    await parts.subdomains.create(ACTOR, zone, zone, { profile }).catch(async (error: unknown) => {
      // Another node may be starting too.
      if (!(await findSubdomain(database, zone))) throw error;
    });
  } else if (profile && JSON.stringify({ ...existing, ...PROFILES[profile] }) !== JSON.stringify(existing)) {
    await parts.subdomains.update(ACTOR, zone, { profile });
  }
}

/** Lets in the sandbox's administrator and monitor, and each SMP certificate of its CA. It registers no SMP. */
export async function seedSandbox(context: ServiceContext<Settings>, parts: Parts, sandbox: Sandbox): Promise<void> {
  const { zone: subdomain } = context.settings;
  const admitted = (await parts.admissions.list({})).map((admission) => admission.fingerprint);
  for (const [role, certificate] of [
    ['issuer', sandbox.ca],
    ['admin', sandbox.credential('sml-admin').certificate],
  ] as const) {
    if (subdomain === undefined || admitted.includes(fingerprint(certificate))) continue;
    await parts.admissions.add(ACTOR, { subdomain, role, certificate });
  }

  const properties = { adminPassword: sandbox.login('sml-monitor').password, 'dnsClient.show.entries': 'true' };
  for (const [key, value] of Object.entries(properties)) {
    if (!(await propertyTable(context.database).where({ key }).first()))
      await parts.properties.set(ACTOR, { key, value });
  }
}
