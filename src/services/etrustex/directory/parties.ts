import type { Queryable, Transaction } from '../../../store/database.js';
import { quoted } from '../../../xml/errors.js';
import { Conflict, hardRule, Refusal, required } from '../errors.js';

const DEFAULT_SCHEME = 'GLN';
const VAT_COUNTRIES = 'AT BE BG CH CY CZ DE DK EE EL ES FI FR GB HR HU IE IT LT LU LV MT NL NO PL PT RO SE SI SK';
const SCHEMES = new Set(['GLN', 'NAL', 'LEF', 'EMAIL', ...VAT_COUNTRIES.split(' ').map((country) => `${country}:VAT`)]);
const MAX_LENGTH = 255;

export interface Identifier {
  readonly scheme: string;
  readonly value: string;
}

/** Configuration changes, and document deletions. */
export const EVENT_KINDS = ['CFG', 'DOC'] as const;
type EventKind = (typeof EVENT_KINDS)[number];

export interface PartyDraft {
  readonly domain: string;
  readonly name: string;
  /** The first one is the party's endpoint id in replies. */
  readonly identifiers: readonly Identifier[];
  readonly thirdParty: boolean;
  readonly naturalPerson: boolean;
  /** DER in base64. Others encrypt for it. */
  readonly certificate?: string;
  /** The profiles whose documents it may delete. */
  readonly mayDelete: readonly string[];
  readonly events: readonly EventKind[];
}

export interface Party extends PartyDraft {
  readonly id: number;
}

interface Row {
  id: number;
  domain: string;
  name_key: string;
  details: string;
}

export const PARTY_DEFAULTS = { thirdParty: false, naturalPerson: false, mayDelete: [], events: [] } as const;

/** The publisher of a domain's events. */
export const SYSTEM_IDENTIFIER = identifier('etrustex');
export const SYSTEM_PARTY = { ...PARTY_DEFAULTS, name: 'etrustex', identifiers: [SYSTEM_IDENTIFIER] };

export function identifier(value: string, scheme?: string): Identifier {
  return { scheme: scheme?.trim().toUpperCase() || DEFAULT_SCHEME, value: value.trim() };
}

/** Reads `scheme#value`, or a bare GLN. */
export function parseIdentifier(text: string): Identifier {
  const separator = text.indexOf('#');
  return identifier(text.slice(separator + 1), text.slice(0, Math.max(separator, 0)));
}

export const formatIdentifier = ({ scheme, value }: Identifier): string => `${scheme}#${value}`;

export const describeIdentifier = (given: Identifier): string => quoted(formatIdentifier(given));

const partyOf = ({ id, domain, details }: Row): Party => ({ ...(JSON.parse(details) as PartyDraft), id, domain });

const keyOf = (domain: string, { scheme, value }: Identifier): object => ({
  domain,
  scheme,
  value_key: value.toLowerCase(),
});

export async function findParty({ sql }: Queryable, domain: string, wanted: Identifier): Promise<Party | undefined> {
  const holder = sql('etrustex_identifier').where(keyOf(domain, wanted)).select('party');
  const row = await sql<Row>('etrustex_party').whereIn('id', holder).first();
  return row && partyOf(row);
}

/** Loads parties at once, and returns a look-up that throws for any that does not exist. */
export async function loadParties({ sql }: Queryable, ids: readonly number[]): Promise<(id: number) => Party> {
  const parties = new Map<number, Party>();
  for (const wanted = [...new Set(ids)]; wanted.length > 0;) {
    const rows = await sql<Row>('etrustex_party').whereIn('id', wanted.splice(0, 1000));
    for (const row of rows) parties.set(row.id, partyOf(row));
  }
  return (id) => {
    const party = parties.get(id);
    if (!party) throw new Refusal('error.notexisting', `There is no party ${id}.`);
    return party;
  };
}

export async function getParty(from: Queryable, id: number): Promise<Party> {
  return (await loadParties(from, [id]))(id);
}

export async function listParties({ sql }: Queryable, domain: string, after: number, limit: number): Promise<Party[]> {
  return (await sql<Row>('etrustex_party').where({ domain }).where('id', '>', after).orderBy('id').limit(limit)).map(
    partyOf,
  );
}

/** Checks a party against the hard rules and stores it: as a new one unless it has an id. */
export async function saveParty(tx: Transaction, party: PartyDraft & { readonly id?: number }): Promise<Party> {
  const { id: known, domain, ...details } = party;
  checkNames(party);
  const name_key = party.name.toLowerCase();
  const namesake = await tx.sql<Row>('etrustex_party').where({ domain, name_key }).first('id');
  if (namesake && namesake.id !== known) throw new Conflict(`The party name ${quoted(party.name)} is taken.`);
  for (const each of party.identifiers) {
    const holder = await findParty(tx, domain, each);
    if (holder && holder.id !== known) throw new Conflict(`The party identifier ${describeIdentifier(each)} is taken.`);
  }

  const row = { domain, name_key, details: JSON.stringify(details) };
  const table = tx.sql<Row>('etrustex_party');
  const [saved] = await (known === undefined
    ? table.insert(row, ['id'])
    : table.where({ id: known }).update(row, ['id']));
  if (!saved) throw new Refusal('error.notexisting', `There is no party ${known}.`);
  await tx.sql('etrustex_identifier').where({ party: saved.id }).delete();
  await tx
    .sql('etrustex_identifier')
    .insert(party.identifiers.map((each) => ({ ...keyOf(domain, each), party: saved.id })));
  return { ...party, id: saved.id };
}

export function checkLength(text: string, what: string): string {
  if (text.length > MAX_LENGTH) throw hardRule(`${what} must be at most ${MAX_LENGTH} characters long.`);
  return text;
}

function checkNames({ name, identifiers }: PartyDraft): void {
  checkLength(required(name, 'The party name'), 'The party name');
  if (identifiers.length === 0) throw hardRule('The party must have at least one identifier.');
  const seen = new Set<string>();
  for (const { scheme, value } of identifiers) {
    checkLength(required(value, 'A party identifier'), 'A party identifier');
    if (!SCHEMES.has(scheme)) throw hardRule(`The identifier scheme ${quoted(scheme)} is unknown.`);
    if (seen.has(scheme)) throw hardRule(`The party has more than one identifier of the scheme ${scheme}.`);
    seen.add(scheme);
  }
}
