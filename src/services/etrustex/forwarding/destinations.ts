import type { Transaction } from '../../../store/database.js';
import { defineJob } from '../../../store/jobs/job.js';
import { delegationsOf } from '../directory/delegations.js';
import type { TransactionName } from '../directory/profiles.js';
import type { Message } from '../documents/messages.js';
import type { Node } from '../settings.js';

export const DESTINATIONS = 'etrustex_destination';

/** Where a party, or its third party, wants documents sent. */
export interface Destination {
  readonly id: number;
  readonly party: number;
  /** It may hold a password. */
  readonly sealed_url: string;
  /** For AMQP. */
  readonly queue: string | null;
  /** Each of these narrows the documents down, unless it is `null`. */
  readonly agreement: number | null;
  readonly profile: string | null;
  readonly transaction: TransactionName | null;
}

export const forwardMessage = defineJob<{ message: number; destination: number }>('etrustex.forward');

/** Queues a received message for each destination that wants it. A destination gets its messages in order. */
export async function scheduleForwarding({ jobs }: Node, tx: Transaction, message: Message): Promise<void> {
  const agents = (await delegationsOf(tx, message.receiver)).filter(({ transactions }) =>
    transactions.includes(message.scope),
  );
  const parties = [message.receiver, ...agents.map(({ agent }) => agent)];
  for (const { id, agreement, profile, transaction } of await tx
    .sql<Destination>(DESTINATIONS)
    .whereIn('party', parties)) {
    const wanted =
      (agreement ?? message.agreement) === message.agreement &&
      (profile ?? message.profile) === message.profile &&
      (transaction ?? message.scope) === message.scope;
    if (!wanted) continue;
    await jobs.enqueue(
      tx,
      forwardMessage,
      { message: message.id, destination: id },
      { orderingKey: `etrustex.destination.${id}`, waitsFor: String(id) },
    );
  }
}
