import { type Binary, OCTET_STREAM } from '../../binding/binary.js';
import type { Attachment, Documents, StoredDocument, StoredFile } from '../../exchange/index.js';
import type { ContentType, DocumentType, MimeType, SystemType } from '../../generated/puesc/index.js';
import { XmlError } from '../../xml/errors.js';
import { parseXmlInSlices, type XmlLimits } from '../../xml/parse.js';
import type { XmlDocument } from '../../xml/tree.js';
import type { Trader } from './settings.js';

export const TIME_ZONE = 'Europe/Warsaw';
export const MAX_FILENAME_LENGTH = 128;
// prettier-ignore
export const SYSTEMS = [
  'SZPROT', 'AIS', 'OSOZ2', 'NCTS2', 'ZEFIR2', 'ISZTAR4', 'HERMES2', 'AES', 'EMCSPL2', 'INTRASTAT', 'EBT', 'TAX FREE', 'SENT',
] as const satisfies readonly SystemType[];

/** On whose behalf a document travels: the person, the intermediary and the company. */
interface Parties {
  readonly personSISC?: string;
  readonly middleSISC?: string;
  readonly endSISC?: string;
}

export interface Metadata extends Parties {
  /** Set by the service alone, unlike the type, which a sender's root element gives. */
  readonly receipt?: 'UPP' | 'NPP' | 'UPD' | 'PND';
  readonly caseId?: string;
  /** The document's id in the system that sent it. */
  readonly externalId?: string;
  readonly namespace?: string;
  /** The name of the registered schema that it is checked against. */
  readonly schema?: string;
  readonly targetSystems?: readonly string[];
  readonly emailReplyList?: readonly string[];
  /** Those whose signatures cover it. */
  readonly signers?: readonly { readonly subject: string; readonly sha256: string }[];
}

export type PuescDocument = StoredDocument<Metadata>;

export function defaultParties({ attributes }: Trader): Parties {
  return { personSISC: attributes.idSiscROF, middleSISC: attributes.idSiscROP[0], endSISC: attributes.idSiscP[0] };
}

/** What receipts and answers take over from the document that they are about. */
export function caseOf({ personSISC, middleSISC, endSISC, caseId }: Metadata): Parties & Pick<Metadata, 'caseId'> {
  return { personSISC, middleSISC, endSISC, caseId };
}

function mimeOf({ contentType }: { contentType: string }): MimeType {
  if (/^(text|application)\/([\w.-]+\+)?xml\b/i.test(contentType)) return 'application/xml';
  return /^application\/pdf\b/i.test(contentType) ? 'application/pdf' : 'other';
}

export function attachmentOf({ value, filename, mime }: ContentType): Attachment {
  return { filename, content: value.withContentType(mime === 'other' ? OCTET_STREAM : mime) };
}

/** Checks content against its media type, and returns the tree if that is XML. Throws an `XmlError`. */
export async function openContent(content: Binary, limits: XmlLimits): Promise<XmlDocument | undefined> {
  const mime = mimeOf(content);
  if (mime === 'other') return undefined;
  const bytes = await content.bytes();
  if (mime === 'application/xml') return parseXmlInSlices(bytes, limits);
  // Readers look for the header in the first kilobyte.
  if (bytes.subarray(0, 1024).includes('%PDF-')) return undefined;
  throw new XmlError('malformed', 'It is not a PDF file.');
}

/** A stored document as the trader gets it. */
export async function toWire(documents: Documents<Metadata>, document: PuescDocument): Promise<DocumentType> {
  const contentOf = async (file: StoredFile): Promise<ContentType> => ({
    value: await documents.read(file),
    filename: file.filename,
    mime: mimeOf(file),
  });
  const { id, direction, content, attachments, metadata } = document;
  const outbound = direction === 'outbound';
  return {
    ...caseOf(metadata),
    content: await contentOf(content),
    dispatchId: outbound ? id : undefined,
    attachments: attachments.length > 0 ? { content: await Promise.all(attachments.map(contentOf)) } : undefined,
    targetSystems: { system: outbound ? ['PODMIOT'] : SYSTEMS.filter((one) => metadata.targetSystems?.includes(one)) },
  };
}
