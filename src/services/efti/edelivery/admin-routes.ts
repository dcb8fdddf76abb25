import { z } from 'zod';
import { adminRoute, type AdminRoute, limitField } from '../../../api/route.js';
import type { Queryable } from '../../../store/database.js';
import { type Header, messageDirection, type MessageRow, MESSAGES, messageState } from './messages.js';

const shown = z.object({
  id: z.int(),
  direction: messageDirection,
  partner: z.string(),
  messageId: z.string(),
  conversationId: z.string(),
  state: messageState,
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
      state: messageState.optional(),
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
