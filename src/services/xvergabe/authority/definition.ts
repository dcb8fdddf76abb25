import { randomUUID } from 'node:crypto';
import { z } from 'zod';
import { certificateField } from '../../../api/certificate-field.js';
import { AdminError, fileField, timeField } from '../../../api/route.js';
import type { Binary } from '../../../binding/binary.js';
import type { CodeProcedureType } from '../../../generated/xvergabe/index.js';
import type { Upload } from '../mailbox/files.js';
import { lateSubmissions, webUrl } from '../settings.js';
import { type Call, KEY_PATTERN, PROCEDURES, type Stage, type Tender } from '../tender/model.js';

const line = z.string().trim().min(1).max(500);
const signatureLevel = z.enum(['NONE', 'ADVANCED', 'QUALIFIED']).default('NONE');

export const longText = z.string().trim().min(1).max(100_000);
export const fileName = z
  .string()
  .max(255)
  .regex(/^(?!\.\.?$)[^\p{Cc}/\\]+$/u, 'Expected a file name without a folder');

const rsaCertificate = certificateField.refine(
  ({ publicKey }) =>
    publicKey.asymmetricKeyType === 'rsa' && (publicKey.asymmetricKeyDetails?.modulusLength ?? 0) >= 2048,
  'Expected an RSA key of at least 2048 bits',
);
const inBase64 = ({ raw }: { raw: Buffer }): string => raw.toString('base64');

export const documentFields = z.strictObject({
  content: fileField.optional().describe('The file. Without one, this is a document that the bidder has to bring'),
  title: line.optional().describe('What bidders see; the name by default'),
  description: longText.optional().describe('What it holds, or is expected to hold'),
  category: line.optional(),
  order: z.int32().optional().describe('Its place within the category'),
  softwareUrl: webUrl.optional().describe('Where to get the software that opens it'),
  toBeReturned: z.boolean().default(false).describe('The bidder fills in the file and hands it back'),
  transformation: z
    .strictObject({ targetFileName: line, targetExtension: line, targetMimeType: line, softwareUrl: webUrl })
    .partial()
    .optional()
    .describe('How the file is converted before it is handed back'),
  signature: signatureLevel.describe('The least level at which the bidder signs it'),
  primaryContainer: z.boolean().default(true).describe('False puts it into the secondary container'),
});
const document = documentFields.extend({ name: fileName });
const documents = z.array(document).max(500).default([]);

export type DocumentDefinition = z.output<typeof document>;

export const attachmentFields = {
  attachments: z.array(fileField).max(50).default([]).describe('Files to send along'),
  attachmentNames: z.array(fileName).default([]).describe('Their names, in the same order'),
};

export function noticeFiles({
  attachments,
  attachmentNames,
}: {
  attachments: Binary[];
  attachmentNames: string[];
}): Upload<Binary>[] {
  if (attachments.length !== attachmentNames.length) throw invalid('attachmentNames: Expected one for each attachment');
  return attachments.map((content, index) => ({ role: 'notice', fileName: attachmentNames[index] ?? '', content }));
}

export const tenderFields = z.object({
  key: z
    .string()
    .regex(KEY_PATTERN, 'Expected up to 100 letters, digits, dots, hyphens and underscores')
    .refine((key) => !z.guid().safeParse(key).success, 'Expected something other than a UUID')
    .describe('The last part of the enrolment URL'),
  title: line,
  description: longText.optional(),
  contractType: z.enum(['SUPPLIES', 'SERVICES', 'WORKS']).default('SERVICES'),
  contractingAuthority: line,
  fileNumber: line.optional().describe('The key by default'),
  procedureType: z.enum(Object.keys(PROCEDURES) as CodeProcedureType[]),
  noticeUrl: webUrl.optional(),
  draft: z.boolean().default(false).describe('Keep it from bidders until it is published'),
  approvalRequired: z.boolean().optional().describe('By default only where bidders are invited without a contest'),
  lateSubmissions: lateSubmissions.optional().describe('Outranks the setting of this name'),
  participationDeadline: timeField.optional(),
  offerDeadline: timeField.optional(),
  participationDocuments: documents.describe('The documents of the ITP'),
  documents: documents.describe('The documents of every ITT'),
  lots: z
    .array(z.strictObject({ name: line, offerDeadline: timeField.optional(), documents }))
    .max(200)
    .default([])
    .describe('Numbered from 1. A lot with a deadline or documents of its own gets its own ITT'),
  channels: z
    .array(z.enum(['XVERGABE', 'OSCI', 'POSTAL']))
    .min(1)
    .optional()
    .describe('XVERGABE by default, or OSCI if that is set'),
  encryptionCertificates: z.array(rsaCertificate.transform(inBase64)).max(10).default([]).describe('In PEM or DER'),
  secondaryContainer: z.boolean().default(false).describe('Whether bidders may send two containers'),
  containerSignature: signatureLevel,
  withdrawalSignature: signatureLevel,
  osci: z
    .strictObject({
      intermediaryUrl: webUrl,
      intermediaryCertificate: certificateField.transform(inBase64),
      addresseeCertificate: certificateField.transform(inBase64),
      transportEncryption: z.boolean().default(true),
      cryptographicTimestamps: z.boolean().default(false),
      verificationUrl: webUrl.optional(),
    })
    .optional(),
});

export type TenderDefinition = z.output<typeof tenderFields>;

/** The tender as a draft, without its documents. */
export function draftOf(definition: TenderDefinition): Tender {
  const { key, title, contractType, contractingAuthority, procedureType, noticeUrl, osci } = definition;
  const { encryptionCertificates, secondaryContainer, containerSignature, withdrawalSignature } = definition;
  const channels = [...new Set(definition.channels ?? [osci ? ('OSCI' as const) : ('XVERGABE' as const)])];
  if (channels.includes('OSCI') !== (osci !== undefined)) throw invalid('osci and the channel OSCI go together');
  if (osci && channels.includes('XVERGABE')) throw invalid('channels: Expected either XVERGABE or OSCI');
  return {
    id: randomUUID(),
    ...{ key, title, contractType, contractingAuthority, procedureType, noticeUrl },
    description: definition.description ?? title,
    fileNumber: definition.fileNumber ?? key,
    approvalRequired: definition.approvalRequired ?? PROCEDURES[procedureType].byInvitation ?? false,
    lateSubmissions: definition.lateSubmissions,
    terms: { channels, encryptionCertificates, secondaryContainer, containerSignature, withdrawalSignature, osci },
    lots: definition.lots.map(({ name }, index) => ({ id: randomUUID(), number: index + 1, name })),
    calls: [...contestOf(definition), ...offerCallsOf(definition)],
  };
}

function contestOf({ procedureType, participationDeadline, participationDocuments }: TenderDefinition): Call[] {
  if (PROCEDURES[procedureType].contest) return [waitingCall('participation', [], participationDeadline)];
  if (!participationDeadline && participationDocuments.length === 0) return [];
  throw invalid(`${procedureType} has no participation contest, so no participationDeadline or participationDocuments`);
}

function offerCallsOf({ lots, offerDeadline }: TenderDefinition): Call[] {
  const shared = waitingCall('offer', [], offerDeadline);
  const separate: Call[] = [];
  for (const [index, lot] of lots.entries()) {
    if (!lot.offerDeadline && lot.documents.length === 0) shared.lots.push(index + 1);
    else separate.push(waitingCall('offer', [index + 1], lot.offerDeadline ?? offerDeadline));
  }
  return shared.lots.length > 0 || separate.length === 0 ? [shared, ...separate] : separate;
}

function waitingCall(stage: Stage, lots: number[], deadline: Date | undefined): Call {
  const blank = { round: 0, version: 0, bidders: [], documents: [], published: [] };
  return { id: randomUUID(), stage, lots, state: 'waiting', deadline: deadline?.getTime(), ...blank };
}

function invalid(message: string): AdminError {
  return new AdminError('invalid', message);
}
