import { z } from 'zod';
import { adminRoute, type AdminRoute, limitField } from '../../../api/route.js';
import type { Queryable, Transaction } from '../../../store/database.js';

export const MESSAGES = 'efti_as4_messages';

const state = z.enum(['pending', 'processed', 'rejected', 'acknowledged', 'failed']);
const direction = z.enum(['in', 'out']);

export interface MessageRow {
  id: number;
  mailbox: string;
  direction: z.output<typeof direction>;
  partner: string;
  message_id: string;
  header: string;
  digest: string;
  state: z.output<typeof state>;
  payload: Buffer | null;
  receipt: string | null;
  error: string | null;
  created_at: number;
}

export interface Header {
  readonly action: string;
  readonly conversationId: string;
  readonly refTo?: string;
  /** From then on it is not sent any more. */
  readonly expiresAt?: number;
}

/** An AS4 message to or from a partner, with its one payload. */
export interface Letter extends Header {
  readonly partner: string;
  readonly messageId: string;
  readonly payload: Buffer;
}

/** `undefined` when the message is done with. */
export async function readLetter(
  { sql }: Queryable,
  id: number,
): Promise<(Letter & { createdAt: number }) | undefined> {
  const row = await sql<MessageRow>(MESSAGES).where({ id }).first();
  if (!row?.payload) return undefined;
  const { partner, message_id: messageId, payload, created_at: createdAt } = row;
  return { ...(JSON.parse(row.header) as Header), partner, messageId, payload, createdAt };
}

export async function removeMessages({ sql }: Transaction, before: number): Promise<void> {
  await sql(MESSAGES).where('created_at', '<', before).delete();
}

const shown = z.object({
  id: z.int(),
  direction,
  partner: z.string(),
  messageId: z.string(),
  conversationId: z.string(),
  state,
  error: z.string().nullable(),
  receipt: z.string().nullable().optional(),
  createdAt: z.date(),
});

export function messageListRoute(database: Queryable, mailbox: string): AdminRoute {
  return adminRoute({
    method: 'GET',
    path: '/api/efti/messages',
    command: 'efti message list',
    summary: 'List the AS4 messages that were sent and received, newest first',
    query: z.object({
      partner: z.string().optional(),
      state: state.optional(),
      receipts: z.boolean().optional().describe("Include the partners' signed receipts"),
      before: z.int().optional().describe('Only messages with a lower id'),
      limit: limitField,
    }),
    response: z.array(shown),
    async handle({ query: { receipts, before, limit, ...filter } }) {
      const select = database
        .sql<MessageRow>(MESSAGES)
        .where({ ...filter, mailbox })
        .orderBy('id', 'desc')
        .limit(limit);
      if (before !== undefined) select.where('id', '<', before);
      const rows = await select.select(
        'id',
        'direction',
        'partner',
        'message_id',
        'header',
        'state',
        'error',
        'receipt',
        'created_at',
      );
      return rows.map((row) => ({
        ...row,
        messageId: row.message_id,
        conversationId: (JSON.parse(row.header) as Header).conversationId,
        receipt: receipts ? row.receipt : undefined,
        createdAt: new Date(row.created_at),
      }));
    },
  });
}
