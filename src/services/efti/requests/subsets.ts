// Code list CL-059, by who defines the subset.
const NUMBERS: Readonly<Record<string, string>> = {
  AT: '01 02 03 04 05 06 07 08 09 11 12 13 14 15 16',
  BE: '01 02 03a 03b 04 05 06 07 08 09 10',
  BG: '01 02 03 04 05 06 07 08 09 10a 10b',
  CY: '01 02 03',
  CZ: '01 02 03 04 05',
  DE: '01 02 03a 03b 03c 04',
  DK: '01 02 03 04 05 06',
  EE: '01 02 04 05a 05b 05c 05d',
  EL: '01 02 03 04 05 07 08',
  ES: '01 02 03 04 05',
  EU: '01 02 03 05a 05b 05c 06',
  FI: '01 02 03a 03b',
  FR: '01a 01b 02a 02b 02c 03 04 05',
  HR: '01 03 04 05B 05a 05c',
  HU: '01 02 03 04 05 06 07',
  IE: '01 02 03 05 06 07',
  IT: '01 02 03a 03b 03c',
  LT: '01 02 03a 03b 04 06',
  LU: '01 02 03 04 05 06 07',
  LV: '01 02 03 04 05',
  MT: '01a 01b 02',
  NL: '01 02 03a 03b 04 05 06',
  PL: '01a 01b 01c 02 03 04a 04b 04c 06',
  PT: '01 02',
  RO: '01 02a 02b 03 04 05a 05b 05c 06',
  SE: '01 02 03 04 05 06',
  SI: '01 02 03 05 06',
  SK: '01 02 03 04 05',
};

export const SUBSETS: readonly string[] = Object.entries(NUMBERS).flatMap(([owner, numbers]) =>
  numbers.split(' ').map((number) => owner + number),
);

/** The specification writes `LT03a:M` where the published schemas have `LT03a`. */
export const bareSubset = (name: string): string => name.trim().replace(/:M$/, '');

export const isEuSubset = (id: string): boolean => id.startsWith('EU');

export const privilegeFor = (id: string): string => `EFTI_VIEW_SUBSET_${id.toUpperCase()}`;
