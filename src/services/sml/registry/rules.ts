import { isIPv4 } from 'node:net';
import { excerpt, quoted } from '../../../xml/errors.js';
import { matchesWhole } from '../configuration/patterns.js';
import type { Subdomain } from '../configuration/tables.js';
import { canonicalName, isDomainName, WILDCARD } from '../dns/names.js';
import { badRequest, SmlError } from '../errors.js';

/** A participant identifier as it was sent. */
export interface SentIdentifier {
  readonly scheme?: string;
  readonly value: string;
}

/** A participant identifier in lower case. */
export interface Identifier {
  readonly scheme: string;
  readonly value: string;
}

export const MAX_LIST_LENGTH = 100;
export const MAX_SCHEME_LENGTH = 25;
export const MAX_SMP_ID_LENGTH = 63;

const ISO_6523_SCHEME = 'iso6523-actorid-upis';
// A NAPTR record's regexp holds 255 bytes, and its longest frame is `!^.*$!…!`.
const MAX_LOGICAL_ADDRESS_LENGTH = 248;
// No `!`, `\`, `$` or `&`: the address becomes the replacement in that regexp.
const LOGICAL_ADDRESS = /^https?:\/\/([\w.-]+|\[[\da-f:.]+\])(:\d+)?(\/[\w.~%:@+,;=/-]*)?$/i;

const MIGRATION_KEY_RULES: readonly (readonly [RegExp, string])[] = [
  [/^.{8,24}$/su, 'have from 8 to 24 characters'],
  [/^\S*$/, 'contain no white space'],
  [/[a-z].*[a-z]/, 'contain at least 2 lower case letters'],
  [/[A-Z].*[A-Z]/, 'contain at least 2 upper case letters'],
  [/\d.*\d/, 'contain at least 2 digits'],
  [/([@#$%()[\]{}*^!~|+=-].*){2}/, 'contain at least 2 of the characters @#$%()[]{}*^-!~|+='],
];

export function checkSmpId(sent: string | undefined): string {
  const id = sent?.trim();
  if (!id) throw badRequest('The ServiceMetadataPublisherID must not be empty.');
  if (id.length > MAX_SMP_ID_LENGTH || !isDomainName(id)) {
    throw badRequest(
      `The SMP id ${quoted(id)} cannot be part of a host name. Use up to ${MAX_SMP_ID_LENGTH} letters, digits, hyphens and dots.`,
    );
  }
  return id;
}

export function checkLogicalAddress(address: string, { url_schemes }: Subdomain): string {
  const refuse = (reason: string): SmlError => badRequest(`The logical address ${quoted(address)} ${reason}.`);
  if (address.length > MAX_LOGICAL_ADDRESS_LENGTH) throw refuse(`exceeds ${MAX_LOGICAL_ADDRESS_LENGTH} characters`);
  if (!LOGICAL_ADDRESS.test(address) || !URL.canParse(address)) {
    throw refuse('must be an http or https URL without user, query, fragment or special characters');
  }
  const { protocol, hostname } = new URL(address);
  if (!hostname.startsWith('[') && !isDomainName(canonicalName(hostname))) throw refuse('has no valid host name');
  if (url_schemes !== 'all' && protocol !== `${url_schemes}:`) throw refuse(`must use the protocol ${url_schemes}`);
  return address;
}

export function checkPhysicalAddress(sent: string): string {
  const address = sent.trim();
  if (!isIPv4(address)) throw badRequest(`The physical address ${quoted(address)} is not an IPv4 address.`);
  return address;
}

export function checkScheme(sent: string | undefined = ''): string {
  const scheme = sent.trim();
  if (scheme.length > MAX_SCHEME_LENGTH || !/^[a-z\d]+-[a-z\d]+-[a-z\d]+$/i.test(scheme)) {
    throw badRequest(
      `The scheme ${quoted(scheme)} must have the form <domain>-<area>-<type>, in up to ${MAX_SCHEME_LENGTH} characters.`,
    );
  }
  return scheme.toLowerCase();
}

/** The rules that hold in every subdomain. */
export function checkIdentifier(sent: SentIdentifier): Identifier {
  const scheme = checkScheme(sent.scheme);
  const value = sent.value.trim();
  if (!value || /[^ -~]/.test(value)) throw illegal(value, 'it must consist of printable ASCII characters');
  if (scheme === ISO_6523_SCHEME && value !== WILDCARD && !/^\d{4}:./.test(value)) {
    throw illegal(value, 'it must start with the four digits of an issuing agency and a colon');
  }
  return { scheme, value: value.toLowerCase() };
}

export function checkIdentifiers(sent: readonly SentIdentifier[]): Identifier[] {
  if (sent.length === 0 || sent.length > MAX_LIST_LENGTH) {
    throw badRequest(`A list must have from 1 to ${MAX_LIST_LENGTH} participants, but this one has ${sent.length}.`);
  }
  const identifiers = sent.map(checkIdentifier);
  const repeated = identifiers.map(fullIdentifier).find((name, index, names) => names.indexOf(name) < index);
  if (repeated) throw new SmlError('duplicate-participant', `The list names ${quoted(repeated)} more than once.`);
  return identifiers;
}

/** A subdomain's own rules. They apply to new participants only, so that a stricter rule strands nobody. */
export function checkAdmissible({ value }: Identifier, subdomain: Subdomain): void {
  const { max_identifier_length: limit, participant_pattern: pattern } = subdomain;
  if (value.length > limit) throw illegal(value, `it exceeds ${limit} characters`);
  if (!matchesWhole(pattern, value, { ignoreCase: true })) {
    throw illegal(value, `the subdomain ${subdomain.name} takes only what matches ${quoted(pattern)}`);
  }
}

function illegal(value: string, reason: string): SmlError {
  return badRequest(`Participant Identifier value "${excerpt(value, 200)}" is illegal: ${reason}.`);
}

export function fullIdentifier({ scheme, value }: SentIdentifier): string {
  return `${scheme ?? ''}::${value}`;
}

export function checkMigrationKey(key: string): string {
  const broken = MIGRATION_KEY_RULES.find(([rule]) => !rule.test(key));
  if (broken) throw badRequest(`The migration key must ${broken[1]}.`);
  return key;
}

export function checkServiceName(sent: string): string {
  const service = sent.trim();
  if (!/^[!-~]{1,255}$/.test(service)) {
    throw badRequest(`The service name ${quoted(service)} must be up to 255 ASCII characters without blanks.`);
  }
  return service;
}

/** Where a page of a list starts. */
export function checkPageIdentifier(sent: string | undefined): number {
  const page = sent?.trim() || '1';
  if (!/^\d{1,15}$/.test(page) || Number(page) === 0) {
    throw badRequest(`The NextPageIdentifier ${quoted(page)} is not a positive number.`);
  }
  return Number(page);
}
