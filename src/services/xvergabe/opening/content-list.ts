import {
  type ContentFile,
  type Invitation,
  type OfferContent,
  offerContentElement,
  type ParticipationContent,
  participationContentElement,
} from '../../../generated/xvergabe/index.js';
import type { Limits } from '../../../soap/limits.js';
import { excerpt } from '../../../xml/errors.js';
import type { Lot, Stage } from '../tender/model.js';
import { readXml } from './read-xml.js';
import type { Finding, Report, ReportedFile } from './report.js';
import type { Unpacker } from './unpack.js';

interface Expectation {
  readonly stage: Stage;
  /** The version that the bidder answered. */
  readonly invitation: Invitation;
  readonly lots: readonly Lot[];
  readonly limits: Limits;
}

type Summary = Pick<Report, 'findings' | 'title' | 'mainOffer' | 'lots'>;

export function listNameOf(stage: Stage): string {
  return `${stage}content.xml`;
}

/** Compares offercontent.xml or participationcontent.xml with the files, and both with the invitation. */
export async function checkContentList({ contentList, files }: Unpacker, expected: Expectation): Promise<Summary> {
  const { stage, invitation, limits } = expected;
  if (!contentList) {
    return { findings: [{ code: 'content-list-missing', text: `The primary container has no ${listNameOf(stage)}.` }] };
  }
  const { file, bytes } = contentList;
  const findings = missingSignature(file, invitation.containerSignatureLevel);
  const read =
    bytes.length > limits.envelopeBytes
      ? { problem: `It exceeds the limit of ${limits.envelopeBytes} bytes.` }
      : stage === 'offer'
        ? await readXml(bytes, offerContentElement, limits)
        : await readXml(bytes, participationContentElement, limits);
  if (read.problem !== undefined) {
    return { findings: [...findings, { code: 'content-list-invalid', file: file.name, text: read.problem }] };
  }
  const content: ParticipationContent & Partial<OfferContent> = read.value;
  const others = files.filter((one) => one !== file);
  const lotIds = new Set(content.lotID?.map((id) => id.toLowerCase()));
  const lots = expected.lots.filter(({ id }) => lotIds.has(id)).map(({ number }) => number);
  const strayLot: Finding = { code: 'lot-unknown', text: 'The offer names a lot that its ITT does not cover.' };
  return {
    title: content.title,
    mainOffer: content.mainOffer,
    lots: content.lotID && lots,
    findings: [
      ...findings,
      ...compareFiles(content.file, others),
      ...compareDocuments(content.file, others, invitation),
      ...(lots.length < lotIds.size ? [strayLot] : []),
    ],
  };
}

function missingSignature({ name, signatures }: ReportedFile, level: string): Finding[] {
  if (level === 'NONE' || signatures.length > 0) return [];
  return [{ code: 'signature-missing', file: name, text: `It should be signed at the level ${level}.` }];
}

function compareFiles(listed: readonly ContentFile[], files: readonly ReportedFile[]): Finding[] {
  const findings: Finding[] = [];
  const hashes = new Map<string, Set<string>>();
  for (const { fileName, sha512 } of listed) {
    const name = comparable(fileName);
    hashes.set(name, (hashes.get(name) ?? new Set<string>()).add(sha512.toLowerCase()));
  }
  const seen = new Set<string>();
  for (const { name: file, sha512 } of files) {
    const expected = hashes.get(comparable(file));
    if (seen.has(comparable(file))) findings.push({ code: 'file-duplicate', file, text: 'Two files have this name.' });
    seen.add(comparable(file));
    if (!expected) findings.push({ code: 'file-not-listed', file, text: 'The content list does not name it.' });
    else if (expected.size > 1 || !expected.has(sha512)) {
      findings.push({ code: 'hash-mismatch', file, text: 'Its SHA-512 is not the one in the content list.' });
    }
  }
  for (const name of hashes.keys()) {
    if (!seen.has(name))
      findings.push({ code: 'file-missing', file: excerpt(name, 255), text: 'No container holds it.' });
  }
  return findings;
}

function compareDocuments(
  listed: readonly ContentFile[],
  files: readonly ReportedFile[],
  invitation: Invitation,
): Finding[] {
  const byName = new Map(files.map((file) => [comparable(file.name), file]));
  const byDocument = new Map(invitation.tenderDocument.map(({ documentID }) => [documentID, new Set<ReportedFile>()]));
  for (const { fileName, documentID } of listed) {
    const file = byName.get(comparable(fileName));
    if (file) for (const id of documentID) byDocument.get(id.toLowerCase())?.add(file);
  }
  return invitation.tenderDocument.flatMap(({ documentID, title, submissionRule }): Finding[] => {
    if (!submissionRule) return [];
    const answers = [...(byDocument.get(documentID) ?? [])];
    if (answers.length === 0)
      return [{ code: 'document-missing', text: `No file answers '${title}' (${documentID}).` }];
    return answers.flatMap((file) => missingSignature(file, submissionRule.signatureLevel));
  });
}

// macOS decomposes umlauts in file names, and Windows separates folders its own way.
function comparable(name: string): string {
  return name.trim().normalize().replaceAll('\\', '/');
}
