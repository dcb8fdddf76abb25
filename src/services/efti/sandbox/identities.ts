import type { SandboxIdentity } from '../../sandbox.js';

export const PLATFORM = { id: 'platform-lt-001', path: '/efti/sandbox/platform' };
export const ESTONIA = { id: 'eu-ee21', country: 'EE', path: '/efti/sandbox/ee', identity: 'efti-gate-ee' };

const SUBSETS = [
  'EU01',
  'EU02',
  'EU03',
  'EU05A',
  'EU05B',
  'EU05C',
  'EU06',
  'LT01',
  'LT02',
  'LT03A',
  'LT03B',
  'LT04',
  'LT06',
];

function institution(name: string, subsets: readonly string[]): SandboxIdentity {
  const privileges = ['EFTI_CA_WS', 'EFTI_CA_SEARCH', ...subsets.map((id) => `EFTI_VIEW_SUBSET_${id}`)];
  const legalContact = { postCode: '01505', cityName: 'Vilnius', countryCode: 'LT' };
  return {
    subject: `CN=${name},O=Soapstone sandbox,C=LT`,
    account: { role: 'institution', name, privileges, legalContact },
  };
}

export const identities: Readonly<Record<string, SandboxIdentity>> = {
  'efti-authority': institution('Road inspectorate', SUBSETS),
  'efti-other-authority': institution('Border guard', ['LT01']),
  'efti-platform': {
    subject: `CN=${PLATFORM.id},O=Soapstone sandbox,C=LT`,
    username: PLATFORM.id,
    account: { role: 'platform', url: PLATFORM.path },
  },
  [ESTONIA.identity]: { subject: `CN=${ESTONIA.id},O=Soapstone sandbox,C=EE` },
};
