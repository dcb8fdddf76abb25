import { createHash } from 'node:crypto';

export const WILDCARD = '*';
export const MAX_NAME_LENGTH = 253;

const BASE32 = 'abcdefghijklmnopqrstuvwxyz234567';
const LABEL = /^[a-z0-9_]([a-z0-9_-]{0,61}[a-z0-9_])?$/i;

/** The first label of a participant's CNAME record: `b-` and the MD5 of its identifier in lower case. */
export function cnameLabel(identifier: string): string {
  return identifier === WILDCARD ? WILDCARD : `b-${digest('md5', identifier).toString('hex')}`;
}

/** The first label of a participant's NAPTR record: the SHA-256 of its identifier in lower case, in Base32. */
export function naptrLabel(identifier: string): string {
  if (identifier === WILDCARD) return WILDCARD;
  const bits = [...digest('sha256', identifier)].map((byte) => byte.toString(2).padStart(8, '0')).join('');
  return bits.replace(/.{1,5}/g, (group) => BASE32.charAt(parseInt(group.padEnd(5, '0'), 2)));
}

function digest(hash: string, identifier: string): Buffer {
  return createHash(hash).update(identifier.toLowerCase()).digest();
}

/** Which column could hold a label, going by its form. */
export function labelColumn(label: string): 'cname_label' | 'naptr_label' | undefined {
  if (/^b-[0-9a-f]{32}$/.test(label)) return 'cname_label';
  return label === WILDCARD || /^[a-z2-7]{52}$/.test(label) ? 'naptr_label' : undefined;
}

export function isDomainName(name: string): boolean {
  return name.length <= MAX_NAME_LENGTH && name.split('.').every((label) => LABEL.test(label));
}

/** The form in which names are stored and compared: lower case, without the final dot. */
export function canonicalName(name: string): string {
  return name.toLowerCase().replace(/\.$/, '');
}

export function isWithin(name: string, ancestor: string): boolean {
  return name === ancestor || name.endsWith(`.${ancestor}`);
}

/** The labels of `name` in front of `ancestor`, from left to right. */
export function labelsBelow(name: string, ancestor: string): string[] {
  return name === ancestor ? [] : name.slice(0, -ancestor.length - 1).split('.');
}
