import { Binary } from '../../../binding/binary.js';
import type { Attachment, MessageHeader } from '../../../generated/xvergabe/index.js';
import { excerpt } from '../../../xml/errors.js';
import type { FileRole, Upload } from '../mailbox/files.js';
import { Refusal } from '../responses.js';
import type { Platform } from '../settings.js';

export interface Carrier {
  readonly messageHeader: MessageHeader;
  readonly attachment: readonly Attachment[];
}

export type AttachmentReference = readonly [id: string, role: FileRole];

/** The attachments that a document refers to. The message must hold these and no others. */
export function referencedFiles({ attachment }: Carrier, references: readonly AttachmentReference[]): Upload<Binary>[] {
  const unused = new Map(attachment.map((one) => [one.attachmentID.toLowerCase(), one]));
  if (unused.size < attachment.length) throw new Refusal('INVALID_MESSAGE', 'Two attachments have the same id.');
  const files = references.map(([id, role]) => {
    const found = unused.get(id.toLowerCase());
    if (!found) throw new Refusal('ATTACHMENT_MISSING', `The attachment ${id} is missing, or is referred to twice.`);
    unused.delete(id.toLowerCase());
    return { role, fileName: found.fileName, description: found.description, content: found.content };
  });
  const [extra] = unused.keys();
  if (extra) throw new Refusal('ATTACHMENT_NOT_REFERENCED', `The document does not refer to the attachment ${extra}.`);
  return files;
}

/** PKCS#7 holds its own key, but a client may send it here as well. It is kept, in case it is ever needed. */
export function credentialFiles({ messageHeader }: Carrier): Upload<Binary>[] {
  return messageHeader.credentialItem.map(({ credentialID, type, value }) => ({
    role: 'credential',
    fileName: credentialID,
    description: type,
    content: Binary.from(Buffer.from(value, 'base64')),
  }));
}

/** The limits are on the size in base64, however the content travelled. */
export function checkUploadLimits({ settings, limits }: Platform, files: readonly Upload<Binary>[]): void {
  if (files.length > limits.attachments) {
    throw new Refusal('UPLOAD_LIMIT_EXCEEDED', `The message exceeds the limit of ${limits.attachments} attachments.`);
  }
  let total = 0;
  for (const { fileName, content } of files) {
    const gross = Math.ceil(content.size / 3) * 4;
    if (gross > settings.maxAttachmentBytes) throw overLimit(`'${excerpt(fileName)}'`, settings.maxAttachmentBytes);
    total += gross;
  }
  if (total > settings.maxMessageBytes) throw overLimit('The message', settings.maxMessageBytes);
}

export function overLimit(what: string, limit: number): Refusal {
  return new Refusal('UPLOAD_LIMIT_EXCEEDED', `${what} exceeds the upload limit of ${limit} bytes in base64.`);
}
