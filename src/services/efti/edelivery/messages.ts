import { z } from 'zod';
import type { Queryable, Transaction } from '../../../store/database.js';

export const MESSAGES = 'efti_as4_messages';

export const messageState = z.enum(['pending', 'processed', 'rejected', 'acknowledged', 'failed']);
export const messageDirection = z.enum(['in', 'out']);

export interface MessageRow {
  id: number;
  mailbox: string;
  direction: z.output<typeof messageDirection>;
  partner: string;
  message_id: string;
  header: string;
  digest: string;
  state: z.output<typeof messageState>;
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
