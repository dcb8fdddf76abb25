import { AdminError } from '../../../api/route.js';
import type { Binary } from '../../../binding/binary.js';
import { CertificateFormatError, type Credential, readCredential } from '../../../security/pki/certificate.js';
import { contentOf, findFiles, keepFiles, removeFiles, type Upload, withUploads } from '../mailbox/files.js';
import { storedMessage } from '../mailbox/messages.js';
import type { Platform } from '../settings.js';
import { findSubmissions, sealOf, type Submission, updateSubmission } from '../submission/repository.js';
import { callById, lotsOf, type Tender } from '../tender/model.js';
import type { Tenders } from '../tender/tenders.js';
import { checkContentList, listNameOf } from './content-list.js';
import { filesInOsciMessage } from './osci-message.js';
import type { Report } from './report.js';
import { Unpacker } from './unpack.js';

interface Opening {
  readonly key?: Binary;
  readonly passphrase?: string;
  readonly submission?: string;
  readonly osciMessage?: Binary;
}

export function checkUnsealed(tender: Tender, submission: Submission): void {
  const seal = sealOf(tender, submission);
  if (seal !== undefined) throw new AdminError('conflict', `The ${submission.kind} is sealed: ${seal}.`);
}

/** Opens what is unsealed and has not been opened yet, or one submission. Returns the ids of all that are open. */
export async function openSubmissions(tenders: Tenders, reference: string, opening: Opening): Promise<string[]> {
  const { platform } = tenders;
  const tender = await tenders.get(reference);
  const { submission: only, osciMessage } = opening;
  if (osciMessage && only === undefined) throw new AdminError('invalid', 'osciMessage needs its submission');
  const chosen = await chooseSubmissions(platform, tender, only);
  const recipient = await recipientOf(tender, opening);
  for (const submission of chosen.filter(({ report }) => report === null || only !== undefined)) {
    if (submission.transfer_id !== null && !osciMessage) {
      throw new AdminError('invalid', 'osciMessage: Required, because the submission came by OSCI');
    }
    const parts = osciMessage
      ? await filesInOsciMessage(osciMessage, submission, platform.limits)
      : await storedParts(platform, submission);
    await open(tenders, { tender, submission, parts, recipient });
  }
  return chosen.map(({ id }) => id);
}

async function chooseSubmissions(
  { database }: Platform,
  tender: Tender,
  id: string | undefined,
): Promise<Submission[]> {
  const all = await findSubmissions(database, {
    tender_id: tender.id,
    ...(id !== undefined && { id: id.toLowerCase() }),
  });
  if (id !== undefined && all.length === 0) throw new AdminError('not-found', `The tender has no submission '${id}'.`);
  const unsealed = all.filter((submission) => sealOf(tender, submission) === undefined);
  const [first] = all;
  if (first && unsealed.length === 0) checkUnsealed(tender, first);
  return id === undefined
    ? unsealed.filter(({ transfer_id, report }) => transfer_id === null || report !== null)
    : unsealed;
}

async function recipientOf({ terms }: Tender, { key, passphrase }: Opening): Promise<Credential | undefined> {
  if (terms.encryptionCertificates.length === 0) return undefined;
  if (!key) throw new AdminError('invalid', 'key: Required, because the containers are encrypted');
  const pem = await key.bytes();
  let problem = '';
  for (const certificate of terms.encryptionCertificates) {
    try {
      return readCredential(certificate, pem, passphrase);
    } catch (error) {
      if (!(error instanceof CertificateFormatError)) throw error;
      problem = error.message;
    }
  }
  throw new AdminError('invalid', `key: ${problem}`);
}

async function storedParts(platform: Platform, { id }: Submission): Promise<Upload<Binary>[]> {
  const rows = (await findFiles(platform.database, { owner_id: id })).filter(({ role }) => role !== 'unpacked');
  return Promise.all(
    rows.map(async (row) => ({ role: row.role, fileName: row.file_name, content: await contentOf(platform, row) })),
  );
}

interface Job {
  readonly tender: Tender;
  readonly submission: Submission;
  readonly parts: readonly Upload<Binary>[];
  readonly recipient: Credential | undefined;
}

async function open(tenders: Tenders, { tender, submission, parts, recipient }: Job): Promise<void> {
  const { platform } = tenders;
  const { id, withdraws } = submission;
  const listName = withdraws === null ? listNameOf(callById(tender, submission.call_id).stage) : undefined;
  const unpacker = new Unpacker(platform, { recipient, listName, receivedAt: new Date(submission.received_at) });
  await withUploads(platform, unpacker.unpack(parts), async (uploads) => {
    const summary = await compareWithInvitation(platform, tender, submission, unpacker);
    const findings = [...unpacker.findings, ...summary.findings];
    await tenders.change(tender.id, 'admin', async (change) => {
      await removeFiles(change, { owner_id: id, role: 'unpacked' });
      const ids = (await keepFiles(change, uploads, id)).map(({ attachmentID }) => attachmentID);
      const files = unpacker.files.map(({ index, contentIndex, ...file }) => ({
        ...file,
        id: ids[index],
        contentId: contentIndex === undefined ? undefined : ids[contentIndex],
      }));
      const intact = findings.length === 0;
      const report: Report = { ...summary, openedAt: change.now.toISOString(), intact, findings, files };
      await updateSubmission(change.tx, id, { report: JSON.stringify(report) });
      await change.audit('submission.open', { submission: id, intact });
    });
  });
}

async function compareWithInvitation(
  { database, limits }: Platform,
  tender: Tender,
  submission: Submission,
  unpacker: Unpacker,
): Promise<Pick<Report, 'findings'>> {
  if (submission.withdraws !== null) {
    const level = tender.terms.withdrawalSignature;
    if (level === 'NONE' || unpacker.files.some(({ signatures }) => signatures.length > 0)) return { findings: [] };
    return { findings: [{ code: 'signature-missing', text: `An attachment should be signed at the level ${level}.` }] };
  }
  const message = await storedMessage(database, submission.bidder, submission.invitation_id);
  const invitation = (message.invitationToTenderMessage ?? message.invitationToParticipationMessage)?.document;
  if (!invitation) throw new Error(`The message ${submission.invitation_id} is not an invitation`);
  const call = callById(tender, submission.call_id);
  return checkContentList(unpacker, { stage: call.stage, invitation, lots: lotsOf(tender, call), limits });
}
