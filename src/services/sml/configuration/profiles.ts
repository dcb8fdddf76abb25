import type { Subdomain } from './tables.js';

type Profile = Pick<Subdomain, 'participant_pattern' | 'max_identifier_length' | 'record_types' | 'url_schemes'>;

export const PROFILE_NAMES = ['bdmsl', 'peppol'] as const;

export type ProfileName = (typeof PROFILE_NAMES)[number];

/** Ready rules for a subdomain. */
export const PROFILES: Readonly<Record<ProfileName, Profile>> = {
  bdmsl: { participant_pattern: '^.*$', max_identifier_length: 50, record_types: 'all', url_schemes: 'all' },
  // Peppol's 130 characters follow the issuing agency and its colon.
  peppol: {
    participant_pattern: '^[0-9]{4}:.{1,130}$',
    max_identifier_length: 135,
    record_types: 'naptr',
    url_schemes: 'https',
  },
};
