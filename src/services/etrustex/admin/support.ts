import { z } from 'zod';
import { AdminError } from '../../../api/route.js';
import type { AuditEvent } from '../../../store/audit.js';
import type { Transaction } from '../../../store/database.js';
import { Conflict, Refusal } from '../errors.js';
import type { Node } from '../settings.js';

export const nameField = z
  .string()
  .trim()
  .min(1)
  .max(255)
  .regex(/^\P{Cc}*$/u, 'Expected no control characters');

export const idField = z.int().min(1);

export const byId = z.object({ id: idField });

/** Makes a change as the operator, and reports a broken rule in the admin API's terms. */
export function change<T>(
  node: Node,
  work: (tx: Transaction) => Promise<T>,
  event?: Omit<AuditEvent, 'actor'>,
): Promise<T> {
  return refusing(
    node.database.transaction(async (tx) => {
      const result = await work(tx);
      if (event) await node.audit.record(tx, { ...event, actor: 'admin' });
      return result;
    }),
  );
}

export function refusing<T>(work: Promise<T>): Promise<T> {
  return work.catch((error: unknown) => {
    if (!(error instanceof Refusal)) throw error;
    const code = error instanceof Conflict ? 'conflict' : error.code === 'error.notexisting' ? 'not-found' : 'invalid';
    throw new AdminError(code, error.message);
  });
}
