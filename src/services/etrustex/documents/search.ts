import type { Knex } from 'knex';
import type { Queryable } from '../../../store/database.js';
import type { Access } from '../access/authorize.js';
import { MESSAGES, type Message } from './messages.js';
import { UNDELIVERED } from './types.js';

export const MAX_RESULTS = 500;

type Select = Knex.QueryBuilder<Message, Message[]>;

/** The messages that a caller may know of. Every read starts from here. */
export function visibleTo({ sql }: Queryable, { sender, issuer, domain, grants }: Access): Select {
  const own = { sender: sender.id, generated: false, ...(domain.filterByIssuer && { issuer: issuer.id }) };
  const select = sql<Message, Message[]>(MESSAGES).where((either) => {
    either
      .where(own)
      .orWhere((received) => void received.where({ receiver: sender.id }).whereNotIn('status', UNDELIVERED));
  });
  return grants ? select.whereIn('scope', grants) : select;
}

export function newestFirst(select: Select): Select {
  return select.orderBy('received_at', 'desc').orderBy('id', 'desc').limit(MAX_RESULTS);
}

/** What a party has received since a day and not yet marked as retrieved. */
export async function inboxOf(from: Queryable, access: Access, since: string): Promise<Message[]> {
  const { sender, issuer, domain } = access;
  const select = visibleTo(from, access)
    .where({ receiver: sender.id, retrieved: false })
    .where('received_on', '>=', since);
  if (domain.filterByIssuer) {
    select.whereNotExists(
      from
        .sql(`${MESSAGES} as original`)
        .whereRaw('?? = ??', ['original.id', `${MESSAGES}.parent`])
        .where('original.sender', sender.id)
        .whereNot('original.issuer', issuer.id),
    );
  }
  return newestFirst(select);
}

interface Query {
  readonly from: string;
  readonly to: string;
  readonly withRetrieved: boolean;
  /** For each of these, `undefined` means any. */
  readonly types: readonly string[] | undefined;
  readonly senders: readonly number[] | undefined;
  readonly receivers: readonly number[] | undefined;
}

export async function search(from: Queryable, access: Access, query: Query): Promise<Message[]> {
  const { types, senders, receivers } = query;
  const select = visibleTo(from, access).whereBetween('received_on', [query.from, query.to]);
  if (!query.withRetrieved) select.where({ retrieved: false });
  if (types) select.whereIn('type', types);
  if (senders && receivers) {
    const self = access.sender.id;
    select.where((either) => {
      either
        .where((sent) => void sent.where({ sender: self }).whereIn('receiver', receivers))
        .orWhere((received) => void received.where({ receiver: self }).whereIn('sender', senders));
    });
  } else if (senders) select.whereIn('sender', senders);
  else if (receivers) select.whereIn('receiver', receivers);
  return newestFirst(select);
}
