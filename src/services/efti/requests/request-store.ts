import { createHash } from 'node:crypto';
import type { UIL } from '../../../generated/efti/index.js';
import type { Queryable, Transaction } from '../../../store/database.js';
import type { Answer, Origin, Question } from './question.js';

/** A question that this gate works on, for an institution or, with an `origin`, for another gate. */
export interface GateRequest {
  readonly id: string;
  readonly requester: string;
  readonly question: Question;
  readonly origin: Origin | undefined;
  readonly createdAt: number;
  readonly deadline: number;
  readonly expiresAt: number;
}

/** One party that a request is put to. */
export interface Call {
  readonly party: string;
  readonly country: string;
  readonly answer?: Answer;
}

interface RequestRow {
  id: string;
  requester: string;
  question: string;
  origin: string | null;
  fingerprint: string | null;
  dataset_key: string | null;
  created_at: number;
  deadline: number;
  expires_at: number;
}

interface CallRow {
  request: string;
  party: string;
  country: string;
  status: Answer['status'] | null;
  description: string | null;
  content?: string | null;
  count: number | null;
}

const hashOf = (...values: unknown[]): string => createHash('sha256').update(JSON.stringify(values)).digest('hex');
const datasetKey = (requester: string, uil: UIL): string =>
  hashOf(requester, uil.gateId, uil.platformId, uil.datasetId);

/** @param reusable Whether {@link findIdentical} may find it. */
export async function insertRequest(
  { sql }: Transaction,
  { id, requester, question, origin, createdAt, deadline, expiresAt }: GateRequest,
  calls: readonly Call[],
  reusable: boolean,
): Promise<void> {
  await sql<RequestRow>('efti_requests').insert({
    id,
    requester,
    question: JSON.stringify(question),
    origin: origin ? JSON.stringify(origin) : null,
    fingerprint: reusable ? hashOf(requester, question) : null,
    dataset_key: question.kind === 'dataset' ? datasetKey(requester, question.uil) : null,
    created_at: createdAt,
    deadline,
    expires_at: expiresAt,
  });
  const rows = calls.map(({ party, country, answer }) => ({ request: id, party, country, ...columnsOf(answer) }));
  await sql<CallRow>('efti_calls').insert(rows);
}

export async function findRequest({ sql }: Queryable, id: string): Promise<GateRequest | undefined> {
  const row = await sql<RequestRow>('efti_requests').where({ id }).first();
  return (
    row && {
      id,
      requester: row.requester,
      question: JSON.parse(row.question) as Question,
      origin: row.origin === null ? undefined : (JSON.parse(row.origin) as Origin),
      createdAt: row.created_at,
      deadline: row.deadline,
      expiresAt: row.expires_at,
    }
  );
}

/** The id of the same question from the same requester, if it was asked after `since` and is still kept at `now`. */
export async function findIdentical(
  { sql }: Queryable,
  { requester, question }: Pick<GateRequest, 'requester' | 'question'>,
  { since, now }: { since: number; now: number },
): Promise<string | undefined> {
  const same = sql<RequestRow>('efti_requests').where({ fingerprint: hashOf(requester, question) });
  return (await same.where('created_at', '>', since).where('expires_at', '>', now).first('id'))?.id;
}

export async function lastDatasetRequest({ sql }: Queryable, requester: string, uil: UIL): Promise<string | undefined> {
  const earlier = sql<RequestRow>('efti_requests').where({ dataset_key: datasetKey(requester, uil) });
  return (await earlier.orderBy('created_at', 'desc').first('id'))?.id;
}

export async function callsOf({ sql }: Queryable, request: string, { content = false } = {}): Promise<Call[]> {
  const columns = ['party', 'country', 'status', 'description', 'count', ...(content ? ['content'] : [])];
  const rows = await sql('efti_calls').where({ request }).orderBy('country').select<CallRow[]>(columns);
  return rows.map(({ party, country, status, ...row }) => {
    const given = { description: row.description ?? undefined, content: row.content ?? undefined };
    return { party, country, answer: status === null ? undefined : { status, ...given, count: row.count ?? 0 } };
  });
}

/** Whether it was taken: a party answers once, and only what it was asked. */
export async function saveAnswer(
  { sql }: Transaction,
  request: string,
  party: string,
  answer: Answer,
): Promise<boolean> {
  return (await sql<CallRow>('efti_calls').where({ request, party, status: null }).update(columnsOf(answer))) > 0;
}

export async function removeExpired({ sql }: Transaction, now: number): Promise<void> {
  await sql('efti_requests').where('expires_at', '<=', now).delete();
}

function columnsOf(answer: Answer | undefined): Omit<CallRow, 'request' | 'party' | 'country'> {
  const { status = null, description, content = null, count = null } = answer ?? {};
  // A platform's JSON can hold a NUL, and PostgreSQL cannot.
  return { status, description: description?.replaceAll('\0', '\uFFFD') ?? null, content, count };
}
