import type { Queryable, Transaction } from '../../../store/database.js';

export interface Subscription {
  tender_id: string;
  bidder: string;
  state: 'pending' | 'active' | 'rejected';
  created_at: number;
}

const TABLE = 'xvergabe_subscriptions';

export function findSubscription(
  { sql }: Queryable,
  tenderId: string,
  bidder: string,
): Promise<Subscription | undefined> {
  return sql<Subscription>(TABLE).where({ tender_id: tenderId, bidder }).first();
}

export function findSubscriptions({ sql }: Queryable, filter: Partial<Subscription>): Promise<Subscription[]> {
  return sql<Subscription>(TABLE).where(filter).orderBy(['created_at', 'bidder', 'tender_id']);
}

export async function subscribersOf(from: Queryable, tenderId: string): Promise<string[]> {
  return (await findSubscriptions(from, { tender_id: tenderId, state: 'active' })).map(({ bidder }) => bidder);
}

export async function saveSubscription({ sql }: Transaction, subscription: Subscription): Promise<void> {
  await sql<Subscription>(TABLE).insert(subscription).onConflict(['tender_id', 'bidder']).merge(['state']);
}
