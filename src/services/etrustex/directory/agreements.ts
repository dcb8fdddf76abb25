import type { Knex } from 'knex';
import type { Queryable } from '../../../store/database.js';
import { allProfiles, rolesOf, type Role, type TransactionName } from './profiles.js';

/** An interchange agreement. The order of its two parties means nothing. */
export interface Agreement {
  readonly id: number;
  readonly profile: string;
  readonly first: number;
  readonly first_role: Role;
  readonly second: number;
  readonly second_role: Role;
  readonly confidentiality: number;
  readonly integrity: number;
  readonly availability: number;
  readonly starts_at: number;
}

export interface Side {
  readonly party: number;
  readonly role: Role;
}

export function sidesOf({ first, first_role, second, second_role }: Agreement): [Side, Side] {
  return [
    { party: first, role: first_role },
    { party: second, role: second_role },
  ];
}

/** The agreements whose two sides match these patterns, in either order. */
export function selectAgreements(
  { sql }: Queryable,
  one: Partial<Side>,
  other: Partial<Side> = {},
): Knex.QueryBuilder<Agreement, Agreement[]> {
  const pattern = (first: Partial<Side>, second: Partial<Side>): object => {
    const columns = { first: first.party, first_role: first.role, second: second.party, second_role: second.role };
    return Object.fromEntries(Object.entries(columns).filter(([, value]) => value !== undefined));
  };
  return sql<Agreement, Agreement[]>('etrustex_agreement')
    .where((either) => void either.where(pattern(one, other)).orWhere(pattern(other, one)))
    .orderBy(['starts_at', 'id']);
}

/** The agreements that let a party use a transaction, with a given receiver or with any. The earliest comes first. */
export async function agreementsFor(
  from: Queryable,
  transaction: TransactionName,
  { sender, receiver, limit }: { sender: number; receiver?: number; limit?: number },
): Promise<Agreement[]> {
  const profiles = (await allProfiles(from)).filter(({ transactions }) => transactions.includes(transaction));
  const [senderRole, receiverRole] = rolesOf(transaction).map((role) => (role === 'ANY' ? undefined : role));
  const select = selectAgreements(from, { party: sender, role: senderRole }, { party: receiver, role: receiverRole });
  if (limit !== undefined) select.limit(limit);
  return select.whereIn(
    'profile',
    profiles.map(({ name }) => name),
  );
}
