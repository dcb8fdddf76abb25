import type { Queryable, Transaction } from '../../../store/database.js';
import { callById, type Tender } from '../tender/model.js';
import { currentCalls, type SubmissionKind } from '../tender/status.js';

/** A late withdrawal is recorded, but what follows from it is for the authority to decide. */
export const SUBMISSION_STATES = ['submitted', 'withdrawn', 'withdrawn-late'] as const;

export interface Submission {
  id: string;
  tender_id: string;
  bidder: string;
  /** The bidder's. By OSCI, that of the request for the transfer id. */
  message_id: string;
  kind: SubmissionKind;
  state: (typeof SUBMISSION_STATES)[number];
  call_id: string;
  round: number;
  /** The ITT or ITP message that it answers. */
  invitation_id: string;
  receipt_id: string;
  received_at: number;
  in_time: boolean;
  transfer_id: string | null;
  withdraws: string | null;
  reason: string | null;
  /** What its opening found, in JSON. */
  report: string | null;
}

const TABLE = 'xvergabe_submissions';

export function findSubmissions({ sql }: Queryable, filter: Partial<Submission>): Promise<Submission[]> {
  return sql<Submission>(TABLE).where(filter).orderBy(['received_at', 'id']);
}

export async function insertSubmission({ sql }: Transaction, submission: Submission): Promise<void> {
  await sql<Submission>(TABLE).insert(submission);
}

export async function updateSubmission({ sql }: Transaction, id: string, changes: Partial<Submission>): Promise<void> {
  await sql<Submission>(TABLE).where({ id }).update(changes);
}

/** Why nobody may see its content, or `undefined` if the authority may. */
export function sealOf(tender: Tender, submission: Submission): string | undefined {
  const call = callById(tender, submission.call_id);
  if (submission.state === 'withdrawn') return 'it was withdrawn in time';
  if (submission.round < call.round || call.state === 'expired') return undefined;
  if (!currentCalls(tender).includes(call)) return 'the tender was cancelled before the deadline';
  return `the deadline is ${new Date(call.deadline ?? 0).toISOString()}`;
}
