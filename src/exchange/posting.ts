import { createHash, randomUUID } from 'node:crypto';
import { z } from 'zod';
import { AdminError, fileField } from '../api/route.js';
import { OCTET_STREAM } from '../binding/binary.js';
import { XmlError } from '../xml/errors.js';
import type { Attachment } from './document.js';
import { digestOf, type Documents, type Prepared } from './documents.js';
import type { AddressedPosting, ExchangeOptions, Posting } from './options.js';

export const nameField = z.string().min(1).max(256);
const mediaType = z
  .string()
  .max(256)
  .regex(/^[\w.+-]+\/[\w.+-]+(;[ -~]*)?$/, 'Expected a media type');

/** The fields of a posting that every service has. */
export const postingFields = z.object({
  content: fileField.describe('The document'),
  contentType: mediaType.default('application/xml'),
  filename: nameField.optional(),
  type: nameField.optional().describe("The kind of message, in the service's terms"),
  topic: nameField.optional().describe("The part of the mailbox, in the service's terms"),
  attachments: z
    .array(
      z.strictObject({
        content: fileField,
        contentType: mediaType.default(OCTET_STREAM),
        filename: nameField.optional(),
      }),
    )
    .max(100)
    .default([])
    .describe('Each with content in base64, and optionally contentType and filename'),
});

/** Whatever else the body holds is taken for the service's own fields, which its schema has already checked. */
export function postingOf<Fields>(body: z.output<typeof postingFields>): Posting<Fields> {
  const { content, contentType, filename, type, topic, attachments, ...fields } = body;
  const typed = (file: Attachment & { contentType: string }): Attachment => ({
    filename: file.filename,
    content: file.content.withContentType(file.contentType),
  });
  return {
    ...typed({ content, contentType, filename }),
    type,
    topic,
    attachments: attachments.map(typed),
    fields: fields as Fields,
  };
}

/** Of the request rather than of what is stored, which differs each time once it is signed or encrypted. */
export async function postingDigest<Metadata>(
  posting: Omit<AddressedPosting<Metadata, unknown>, 'id'>,
): Promise<string> {
  const { type, topic, fields, answers, attachments = [] } = posting;
  const files = [posting, ...attachments].map(async ({ content, filename }) => [
    filename,
    content.contentType,
    createHash('sha256')
      .update(await content.bytes())
      .digest('base64'),
  ]);
  return digestOf([type, topic, fields, answers?.id, await Promise.all(files)]);
}

/** The posted document as the service composes it, and then those that follow it. */
export async function preparePosting<Metadata, Fields>(
  documents: Documents<Metadata>,
  options: ExchangeOptions<Metadata, Fields>,
  posting: Omit<AddressedPosting<Metadata, Fields>, 'id'>,
  reference?: string,
): Promise<[Prepared<Metadata>, ...Prepared<Metadata>[]]> {
  const id = randomUUID();
  const { mailbox, answers } = posting;
  try {
    const { followedBy = [], ...composed } = await options.compose({ ...posting, id });
    const { content = posting.content, filename = posting.filename, attachments = posting.attachments } = composed;
    const topic = composed.topic ?? posting.topic ?? answers?.topic;
    const draft = {
      ...composed,
      id,
      mailbox,
      reference,
      inReplyTo: answers?.id,
      content,
      filename,
      attachments,
      topic,
    };
    return await Promise.all([
      documents.prepare('outbound', draft),
      ...followedBy.map((reply) => documents.prepare('outbound', { inReplyTo: id, topic, ...reply, mailbox })),
    ]);
  } catch (error) {
    throw error instanceof XmlError ? new AdminError('invalid', `content: ${error.message}`) : error;
  }
}

/** The service's own fields, to add to a schema without changing its type. */
export function ownFields({ fields }: { fields?: z.ZodObject }): Record<never, never> {
  return fields?.shape ?? {};
}
