import type { Queryable, Transaction } from '../../../store/database.js';
import { Conflict } from '../errors.js';

export const ROLES = ['ANY', 'BUNE', 'CA', 'CP', 'CS', 'CUST', 'EO', 'ISS', 'PDA', 'SUP', 'SYS', 'TRUSTED'] as const;
export type Role = (typeof ROLES)[number];

/** The roles that both parties of an agreement may have. */
export const BIDIRECTIONAL_ROLES: readonly Role[] = ['ANY', 'BUNE'];

const TOOLBOX = [
  'response',
  'attachment',
  'event',
  'inbox',
  'query',
  'retrieve',
  'status',
  'view',
  'agreements',
] as const;
const BUNDLE = ['bundle', 'store-wrapper', 'retrieve-wrapper', 'delete-wrapper', 'delete-document'] as const;
const ADMIN = ['create-party', 'create-agreement'] as const;

/** The sixteen services, by the names under which they are granted. */
export const TRANSACTIONS = [...BUNDLE, ...TOOLBOX, ...ADMIN] as const;
export type TransactionName = (typeof TRANSACTIONS)[number];

type RolePair = readonly [sender: Role, receiver: Role];

const SPECIFIC_ROLES: Partial<Record<TransactionName, RolePair>> = {
  bundle: ['BUNE', 'BUNE'],
  event: ['CP', 'CS'],
  'create-party': ['TRUSTED', 'ANY'],
  'create-agreement': ['TRUSTED', 'ANY'],
};

export interface Profile {
  readonly name: string;
  readonly transactions: readonly TransactionName[];
}

export const STANDARD_PROFILES: readonly Profile[] = [
  { name: 'Bundle', transactions: [...BUNDLE, ...TOOLBOX] },
  { name: 'Toolbox', transactions: TOOLBOX },
  { name: 'Admin', transactions: ADMIN },
];

export const rolesOf = (transaction: TransactionName): RolePair => SPECIFIC_ROLES[transaction] ?? ['ANY', 'ANY'];

export function rolesAllow(transaction: TransactionName, roles: RolePair): boolean {
  return rolesOf(transaction).every((needed, index) => needed === 'ANY' || needed === roles[index]);
}

/** Whether two roles, in either order, are what one of the profile's transactions asks for. */
export function suitsProfile({ transactions }: Profile, one: Role, other: Role): boolean {
  const specific = transactions.filter((name) => name in SPECIFIC_ROLES);
  const suits = (name: TransactionName): boolean => rolesAllow(name, [one, other]) || rolesAllow(name, [other, one]);
  return specific.length === 0 || (one === 'ANY' && other === 'ANY') || specific.some(suits);
}

export function configuresNode({ transactions }: Profile): boolean {
  return ADMIN.some((name) => transactions.includes(name));
}

export async function allProfiles({ sql }: Queryable): Promise<Profile[]> {
  const rows = await sql<{ name: string; transactions: string }>('etrustex_profile').orderBy('name');
  const added = rows.map(({ name, transactions }) => ({
    name,
    transactions: JSON.parse(transactions) as TransactionName[],
  }));
  return [...STANDARD_PROFILES, ...added];
}

export async function findProfile(from: Queryable, name: string): Promise<Profile | undefined> {
  return (await allProfiles(from)).find((profile) => profile.name.toLowerCase() === name.toLowerCase());
}

export async function saveProfile(tx: Transaction, { name, transactions }: Profile): Promise<void> {
  const known = await findProfile(tx, name);
  if (known && (known.name !== name || STANDARD_PROFILES.includes(known))) {
    throw new Conflict(`The name of the profile ${known.name} is taken.`);
  }
  await tx
    .sql('etrustex_profile')
    .insert({ name, transactions: JSON.stringify(transactions) })
    .onConflict('name')
    .merge();
}
