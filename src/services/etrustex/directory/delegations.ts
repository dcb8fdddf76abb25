import type { Queryable, Transaction } from '../../../store/database.js';
import { quoted } from '../../../xml/errors.js';
import { hardRule } from '../errors.js';
import type { Party } from './parties.js';
import type { TransactionName } from './profiles.js';

/** A party agreement: what a third party may do in a party's name. */
interface Delegation {
  readonly agent: number;
  readonly transactions: readonly TransactionName[];
}

interface Row {
  party: number;
  agent: number;
  transactions: string;
}

export async function delegationsOf({ sql }: Queryable, party: number): Promise<Delegation[]> {
  const rows = await sql<Row>('etrustex_delegation').where({ party }).orderBy('agent');
  return rows.map(({ agent, transactions }) => ({
    agent,
    transactions: JSON.parse(transactions) as TransactionName[],
  }));
}

export async function saveDelegation(
  tx: Transaction,
  party: Party,
  agent: Party,
  transactions: readonly TransactionName[],
): Promise<void> {
  if (!agent.thirdParty || agent.domain !== party.domain) {
    throw hardRule(`${quoted(agent.name)} is not a third party of the business domain.`);
  }
  const row = { party: party.id, agent: agent.id, transactions: JSON.stringify(transactions) };
  await tx.sql<Row>('etrustex_delegation').insert(row).onConflict(['party', 'agent']).merge();
}

export async function removeDelegation(tx: Transaction, party: number, agent: number): Promise<boolean> {
  return (await tx.sql<Row>('etrustex_delegation').where({ party, agent }).delete()) > 0;
}
