import { quoted } from '../../../xml/errors.js';
import type { TransactionName } from '../directory/profiles.js';
import { Refusal } from '../errors.js';

export const CBC = 'urn:oasis:names:specification:ubl:schema:xsd:CommonBasicComponents-2';
export const CAC = 'urn:oasis:names:specification:ubl:schema:xsd:CommonAggregateComponents-2';

/** The asynchronous documents by type code, each with the transaction that submits it. */
export const SUBMITTED_BY = { BDL: 'bundle', '301': 'response', '916': 'attachment', EVN: 'event' } as const;
export type DocumentType = keyof typeof SUBMITTED_BY;

export const STATUS_CODES = {
  RECEIVED: '1',
  PROCESSED: '2',
  REJECTED: '3',
  FAILED: '4',
  READ: '6',
  SUBMITTED: '8',
  ERROR: '9',
} as const;
export type Status = keyof typeof STATUS_CODES;

/** The states in which the receiver does not know of a document. */
export const UNDELIVERED: readonly Status[] = ['SUBMITTED', 'ERROR'];

const MAX_ID_LENGTH = 250;

export const isDocumentType = (code: string): code is DocumentType => Object.hasOwn(SUBMITTED_BY, code);

export const isSubmission = (transaction: TransactionName): boolean =>
  Object.values<string>(SUBMITTED_BY).includes(transaction);

/** Without the blanks of XML around it. Other white space, such as a no-break space, is a wrong character. */
export function trimId(text: string): string {
  let [start, end] = [0, text.length];
  while (start < end && text.charCodeAt(start) <= 0x20) start++;
  while (start < end && text.charCodeAt(end - 1) <= 0x20) end--;
  return text.slice(start, end);
}

/** What is wrong with a trimmed id, as the end of a sentence. */
export function idProblem(id: string): string | undefined {
  if (id === '') return 'cannot be empty';
  if (id.length > MAX_ID_LENGTH) return `cannot be larger than ${MAX_ID_LENGTH} characters`;
  const [character] = /[^ -~]/u.exec(id) ?? [];
  return character && `contains the invalid character ${quoted(character)}`;
}

export function checkedId(text: string | undefined): string {
  const id = trimId(text ?? '');
  const problem = idProblem(id);
  if (problem) throw new Refusal('error.id', `The ID of the message ${problem}.`);
  return id;
}
