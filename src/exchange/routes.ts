import { z } from 'zod';
import { AdminError, adminRoute, type AdminRoute, limitField } from '../api/route.js';
import type { ExchangeContext } from './context.js';
import { type Added, type Direction, STATES, type StoredDocument } from './document.js';
import type { Documents } from './documents.js';
import type { ExchangeOptions } from './options.js';
import { nameField, ownFields, postingDigest, postingFields, postingOf, preparePosting } from './posting.js';

const file = z.object({ filename: z.string().optional(), contentType: z.string(), size: z.int(), sha256: z.string() });

/** A document as the back office sees it. */
export const documentView = z.object({
  id: z.string(),
  sequence: z.int(),
  direction: z.enum(['inbound', 'outbound']),
  mailbox: z.string(),
  type: z.string(),
  ...z.object({ topic: z.string(), reference: z.string(), inReplyTo: z.string(), reason: z.string() }).partial().shape,
  state: z.enum([...STATES.inbound, ...STATES.outbound]),
  metadata: z.unknown(),
  content: file,
  attachments: z.array(file),
  original: file.optional(),
  createdAt: z.date(),
  updatedAt: z.date(),
});

const params = z.object({ id: z.string() });
const errors = { 'not-found': 'There is no such document' };

async function existing<Metadata>(
  documents: Documents<Metadata>,
  direction: Direction,
  id: string,
): Promise<StoredDocument<Metadata>> {
  const document = await documents.find({ id });
  if (document?.direction !== direction) throw new AdminError('not-found', `There is no ${direction} document '${id}'`);
  return document;
}

export function readingRoutes<Metadata>(
  service: string,
  documents: Documents<Metadata>,
  direction: Direction,
): AdminRoute[] {
  const path = `/api/${service}/${direction}` as const;
  return [
    adminRoute({
      method: 'GET',
      path,
      command: `${service} ${direction} list`,
      summary: `List ${direction} documents, oldest first`,
      query: z
        .object({
          state: z.enum(STATES[direction]),
          ...{ mailbox: nameField, type: nameField, topic: nameField, reference: nameField, inReplyTo: nameField },
          after: z.int().describe('Only documents with a higher sequence'),
        })
        .partial()
        .extend({ limit: limitField, newestFirst: z.boolean().default(false) }),
      response: z.array(documentView),
      handle: ({ query: { limit, newestFirst, ...query } }) =>
        documents.list({ ...query, direction }, { limit, newestFirst }),
    }),
    adminRoute({
      method: 'GET',
      path: `${path}/:id`,
      command: `${service} ${direction} show`,
      summary: `Describe an ${direction} document`,
      params,
      errors,
      response: documentView,
      handle: ({ params: { id } }) => existing(documents, direction, id),
    }),
    adminRoute({
      method: 'GET',
      path: `${path}/:id/content`,
      command: `${service} ${direction} fetch`,
      summary: `Download an ${direction} document or one of its attachments`,
      params,
      query: z.object({
        attachment: z.int().min(1).optional().describe('The number of an attachment, from 1'),
        original: z.boolean().optional().describe('As it arrived, before it was decrypted'),
      }),
      errors,
      response: 'download',
      async handle({ params: { id }, query }) {
        const { content, attachments, original = content } = await existing(documents, direction, id);
        const wanted = query.attachment ? attachments[query.attachment - 1] : query.original ? original : content;
        if (!wanted) throw new AdminError('not-found', `The document has no attachment ${query.attachment}`);
        return { content: await documents.read(wanted), filename: wanted.filename };
      },
    }),
  ];
}

export function acknowledgeRoute<Metadata>(
  { name, database }: ExchangeContext,
  documents: Documents<Metadata>,
): AdminRoute {
  return adminRoute({
    method: 'POST',
    path: `/api/${name}/inbound/:id/acknowledge`,
    command: `${name} inbound acknowledge`,
    summary: 'Take an inbound document off the pending list; repeating it is harmless',
    params,
    errors: { ...errors, conflict: 'The document is still being checked, or was rejected' },
    response: documentView,
    async handle({ params: { id } }) {
      const document = await existing(documents, 'inbound', id);
      if (document.state === 'checking' || document.state === 'rejected') {
        throw new AdminError('conflict', `The document's state is ${document.state}, not pending`);
      }
      await database.transaction((tx) => documents.mark(tx, id, 'acknowledged', { actor: 'admin' }));
      return existing(documents, 'inbound', id);
    },
  });
}

export function postRoute<Metadata, Fields>(
  { name, database }: ExchangeContext,
  documents: Documents<Metadata>,
  options: ExchangeOptions<Metadata, Fields>,
): AdminRoute {
  const settle = ({ outcome, document }: Added<Metadata>): StoredDocument<Metadata> => {
    if (outcome !== 'conflict') return document;
    throw new AdminError(
      'conflict',
      `The reference '${document.reference}' belongs to another document, ${document.id}`,
    );
  };
  const addressing = z.object({
    mailbox: nameField.optional().describe('Whose mailbox; by default that of the document that it answers'),
    inReplyTo: nameField.optional().describe('The id of the inbound document that it answers'),
    reference: nameField.optional().describe('Your own id. Posting the same again returns the first document'),
  });
  return adminRoute({
    method: 'POST',
    path: `/api/${name}/outbound`,
    command: `${name} outbound post`,
    summary: "Put a document into a trader's mailbox",
    body: addressing.extend(postingFields.shape).extend(ownFields(options)),
    errors: {
      'not-found': 'There is no such mailbox or inbound document',
      conflict: 'The reference was used for another document',
    },
    response: documentView,
    async handle({ body: { mailbox: named, inReplyTo, reference, ...body } }) {
      const answers = inReplyTo === undefined ? undefined : await existing(documents, 'inbound', inReplyTo);
      const mailbox = named ?? answers?.mailbox;
      if (mailbox === undefined) throw new AdminError('invalid', 'mailbox: Required without inReplyTo');
      if (answers && answers.mailbox !== mailbox)
        throw new AdminError('invalid', 'inReplyTo: That document came from another mailbox');
      const posting = { ...postingOf<Fields>(body), mailbox, answers };
      const digest = await postingDigest(posting);
      const earlier = await documents.earlier({ direction: 'outbound', mailbox, reference, digest });
      if (earlier) return settle(earlier);
      if (!(await options.hasMailbox(mailbox))) throw new AdminError('not-found', `There is no mailbox '${mailbox}'`);
      const [posted, ...following] = await preparePosting(documents, options, posting, reference);
      return database.transaction(async (tx) => {
        const added = await documents.add(tx, { ...posted, digest }, { actor: 'admin' });
        if (added.outcome === 'added') for (const prepared of following) await documents.add(tx, prepared);
        return settle(added);
      });
    },
  });
}
