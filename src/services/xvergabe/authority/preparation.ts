import { randomUUID } from 'node:crypto';
import { AdminError } from '../../../api/route.js';
import type { Binary } from '../../../binding/binary.js';
import { keepFiles, type Upload, withUploads } from '../mailbox/files.js';
import { publishCall } from '../mailbox/invitations.js';
import { announce } from '../mailbox/notices.js';
import { type Call, type CallDocument, callsOf, PROCEDURES, type Tender } from '../tender/model.js';
import { isDraft } from '../tender/status.js';
import type { Change, Tenders } from '../tender/tenders.js';
import { type DocumentDefinition, draftOf, type TenderDefinition } from './definition.js';
import { adjustableCalls, conflict, type Scope, startRound } from './rules.js';

interface Placement extends Scope {
  readonly document: DocumentDefinition;
}

export function createTender(tenders: Tenders, definition: TenderDefinition, actor: string): Promise<Tender> {
  const placements: Placement[] = [
    ...definition.participationDocuments.map((document) => ({ stage: 'participation' as const, document })),
    ...definition.documents.map((document) => ({ document })),
    ...definition.lots.flatMap((lot, index) => lot.documents.map((document) => ({ lot: index + 1, document }))),
  ];
  const draft = draftOf(definition);
  return withUploads(tenders.platform, placements.flatMap(fileOf), (uploads) =>
    tenders.create(draft, actor, async (change) => {
      const files = uploads.values();
      for (const placement of placements) {
        const { name, content } = placement.document;
        if (adjustableCalls(change.tender, placement).some((call) => documentNamed(call, name))) {
          throw new AdminError('invalid', `Two documents of one invitation have the name '${name}'`);
        }
        await place(change, placement, content && files.next().value);
      }
      await change.audit('tender.create', { key: draft.key });
      if (!definition.draft) await publishTender(change);
      return change.tender;
    }),
  );
}

export async function publishTender(change: Change): Promise<void> {
  const { tender } = change;
  if (!isDraft(tender) || tender.archivedAt) throw conflict('Only a draft can be published.');
  for (const call of callsOf(tender, PROCEDURES[tender.procedureType].contest ? 'participation' : 'offer')) {
    startRound(change, call, []);
    await publishCall(change, call);
  }
  await change.audit('tender.publish');
}

/** Adds or replaces a document. Where the invitation is open, bidders get its new version at once. */
export function putDocument(tenders: Tenders, reference: string, placement: Placement): Promise<Tender> {
  return withUploads(tenders.platform, fileOf(placement), ([upload]) =>
    tenders.change(reference, 'admin', async (change) => {
      await reissue(change, await place(change, placement, upload));
      await change.audit('document.put', { name: placement.document.name, sha256: upload?.content.sha256 });
      return change.tender;
    }),
  );
}

export async function removeDocument(change: Change, name: string, scope: Scope): Promise<void> {
  const calls = adjustableCalls(change.tender, scope).filter((call) => documentNamed(call, name));
  if (calls.length === 0) throw new AdminError('not-found', `There is no document '${name}'.`);
  for (const call of calls) {
    call.documents = call.documents.filter((document) => document.name !== name);
    if (call.state === 'open' && call.documents.length === 0)
      throw conflict('An invitation needs at least one document.');
  }
  await reissue(change, calls);
  await change.audit('document.remove', { name });
}

export async function setDeadline(change: Change, deadline: Date, scope: Scope): Promise<void> {
  const calls = adjustableCalls(change.tender, scope).filter(({ state }) => state !== 'expired');
  if (calls.length === 0) throw conflict('The deadline has passed, and what was handed in may have been opened.');
  if (deadline <= change.now) throw conflict('The deadline must lie in the future.');
  for (const call of calls) {
    // Or the authority could unseal offers whenever it liked.
    if (call.state === 'open' && deadline.getTime() < (call.deadline ?? 0)) {
      throw conflict('A published deadline can only be extended.');
    }
    call.deadline = deadline.getTime();
  }
  await announce(change);
  await reissue(change, calls);
  await change.audit('deadline.set', { deadline, ...scope });
}

async function reissue(change: Change, calls: readonly Call[]): Promise<void> {
  for (const call of calls) if (call.state === 'open') await publishCall(change, call);
}

async function place(change: Change, placement: Placement, upload: Upload | undefined): Promise<Call[]> {
  const calls = adjustableCalls(change.tender, placement);
  const [kept] = await keepFiles(change, upload ? [upload] : []);
  const fresh = randomUUID();
  for (const call of calls) {
    const earlier = documentNamed(call, placement.document.name);
    const file = kept && { id: kept.attachmentID, size: Number(kept.fileSize) };
    // A provided document keeps its id through its versions. A required one has no other way to show a change.
    const id = file && earlier?.file ? earlier.id : fresh;
    const document = { ...placement.document, content: undefined, id, file };
    if (earlier) call.documents[call.documents.indexOf(earlier)] = document;
    else call.documents.push(document);
  }
  return calls;
}

function documentNamed({ documents }: Call, name: string): CallDocument | undefined {
  return documents.find((document) => document.name === name);
}

function fileOf({ document: { name, description, content } }: Placement): Upload<Binary>[] {
  return content ? [{ role: 'tender-document', fileName: name, description, content }] : [];
}
