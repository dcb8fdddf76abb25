import { z } from 'zod';
import { PROFILE_NAMES } from './configuration/profiles.js';
import { canonicalName, isDomainName } from './dns/names.js';

const domainName = z.string().overwrite(canonicalName).refine(isDomainName, 'Expected a domain name');

/** What a server needs at start. The rest is in the database, where an administrator changes it while it runs. */
export const settings = z.object({
  zone: domainName.optional(),
  profile: z.enum(PROFILE_NAMES).optional(),
  nameServers: z.array(domainName).min(1).default(['localhost']),
});

export type Settings = z.output<typeof settings>;
