import type { SubsetType, UIL, UILType } from '../../../generated/efti/index.js';
import type { Institution } from '../parties/parties.js';
import { UUID } from '../requests/question.js';
import { bareSubset, isEuSubset, privilegeFor, SUBSETS } from '../requests/subsets.js';
import { invalid, noPrivileges, Refusal } from './refusal.js';

const MAX_SUBSETS_LENGTH = 250;

/** A field's text without the white space around it; an empty one counts as absent. */
export const given = (text: string | undefined): string | undefined => text?.trim() || undefined;

/** Counts characters, not UTF-16 units. */
export const exceeds = (text: string, max: number): boolean => text.length > 2 * max || [...text].length > max;

export function readAuditRef(text: string | undefined): string {
  return limited('officerAuditRef', required('officerAuditRef', text), 128);
}

export function readUuid(field: string, text: string | undefined): string {
  const id = required(field, text);
  if (!UUID.test(id)) throw invalid(`${field} is not of UUID format!`);
  return id.toLowerCase();
}

export function readMessage(text: string | undefined): string {
  const message = required('message', text);
  if (exceeds(message, 512)) throw invalid('message must not exceed 512 characters!');
  return message;
}

export function readUil(uil: UILType = {}): UIL {
  const [gateId, platformId, datasetId] = [uil.gateId, uil.platformId, uil.datasetId].map(given);
  if (!gateId || !platformId || !datasetId) throw invalid('UIL is invalid - all fields are required!');
  return {
    gateId: limited('uil.gateId', gateId, 17),
    platformId: limited('uil.platformId', platformId, 17),
    datasetId: limited('uil.datasetId', datasetId, 128),
  };
}

/** The ids of the chosen subsets. Without a choice they are all that the institution may see, never the whole dataset. */
export function readSubsets(selection: SubsetType | undefined, { privileges }: Institution): string[] {
  const mayView = (id: string): boolean => privileges.includes(privilegeFor(id));
  if (!selection) {
    if (!SUBSETS.some(mayView)) throw noPrivileges();
    return SUBSETS.filter(mayView);
  }
  const [eu, national] = [readList('subsetSelection.eu', selection.eu), readList('subsetSelection.ns', selection.ns)];
  const names = [...eu, ...national];
  if (names.length === 0) throw invalid("At least one 'eu' or 'ns' subset is required!");
  const wrong = names.find((name, at) => !SUBSETS.includes(bareSubset(name)) || isEuSubset(name) !== at < eu.length);
  if (wrong) throw invalid(`Subset '${wrong}' is not valid!`);
  const forbidden = names.find((name) => !mayView(bareSubset(name)));
  if (forbidden) throw new Refusal('UNAUTHORIZED', `User has no required privileges for Subset ${forbidden}`);
  return [...new Set(names.map(bareSubset))].sort();
}

function readList(field: string, items: readonly string[]): string[] {
  const names = items.flatMap((item) => given(item) ?? []).map((name) => limited(field, name, 16));
  if (!exceeds(names.join(''), MAX_SUBSETS_LENGTH)) return names;
  throw invalid(
    `Validation failed: ${field}: total length of all items must not exceed ${MAX_SUBSETS_LENGTH} characters`,
  );
}

function required(field: string, text: string | undefined): string {
  const value = given(text);
  if (value === undefined) throw invalid(`${field} is required!`);
  return value;
}

function limited(field: string, value: string, max: number): string {
  if (exceeds(value, max)) throw invalid(`Validation failed: ${field}: item must not exceed ${max} characters`);
  return value;
}
