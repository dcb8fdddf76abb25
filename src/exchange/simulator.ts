import { z } from 'zod';
import { describeIssues } from '../api/json-schema.js';
import { AdminError, adminRoute, type AdminRoute } from '../api/route.js';
import type { Transaction } from '../store/database.js';
import { type JobHandler, PermanentFailure } from '../store/jobs/job.js';
import type { ExchangeContext } from './context.js';
import type { StoredDocument } from './document.js';
import type { Documents } from './documents.js';
import type { ExchangeOptions } from './options.js';
import { nameField, ownFields, postingFields, postingOf, preparePosting } from './posting.js';
import { Scripts, timesField } from './scripts.js';
import { mailboxStep } from './steps.js';

interface Simulator<Metadata> {
  readonly jobs: readonly JobHandler[];
  readonly adminRoutes: readonly AdminRoute[];
  onPending(tx: Transaction, document: StoredDocument<Metadata>): Promise<void>;
}

interface ScriptedReply {
  readonly delaySeconds: number;
  readonly silent: boolean;
  /** The body of a posting, as JSON. */
  readonly reply?: z.input<typeof postingFields>;
}

/** The sandbox's back office: it acknowledges each inbound document and answers it, as usual or as scripted. */
export function simulator<Metadata, Fields>(
  context: ExchangeContext,
  documents: Documents<Metadata>,
  options: ExchangeOptions<Metadata, Fields>,
): Simulator<Metadata> {
  const scripts = new Scripts<ScriptedReply>(context, 'reply');
  const step = mailboxStep<Pick<ScriptedReply, 'reply'> & { id: string }>(
    context,
    'simulate',
    async ({ id, reply }, { complete }) => {
      const answers = await documents.find({ id });
      if (answers?.state !== 'pending') return;
      const postings = reply
        ? [postingOf<Fields>(postingFields.loose().parse(reply))]
        : await options.simulate(answers, await documents.read(answers.content));
      const prepared = await Promise.all(
        postings.map((posting) =>
          preparePosting(documents, options, { ...posting, mailbox: answers.mailbox, answers }),
        ),
      ).catch((error: unknown) => {
        throw error instanceof AdminError ? new PermanentFailure(`The reply was refused: ${error.message}`) : error;
      });
      await complete(async (tx) => {
        if (!(await documents.mark(tx, id, 'acknowledged', { actor: 'simulator' }))) return;
        for (const one of prepared.flat()) await documents.add(tx, one, { actor: 'simulator' });
      });
    },
  );
  return {
    jobs: step.handlers,
    adminRoutes: scriptRoutes(context.name, scripts, options),
    async onPending(tx, { id, mailbox, type }) {
      const { silent, reply, delaySeconds } = (await scripts.take(tx, mailbox, type)) ?? {};
      if (!silent) await step.enqueue(tx, mailbox, { id, reply }, delaySeconds);
    },
  };
}

function scriptRoutes<Metadata, Fields>(
  service: string,
  scripts: Scripts<ScriptedReply>,
  options: ExchangeOptions<Metadata, Fields>,
): AdminRoute[] {
  const path = `/api/${service}/scripts/replies` as const;
  const script = z.object({
    mailbox: nameField.optional().describe("Whose document; by default anybody's"),
    inboundType: nameField.optional().describe('The type of document to wait for; by default any'),
    delaySeconds: z.number().min(0).max(31_536_000).default(0).describe('How long the back office takes'),
    silent: z.boolean().default(false).describe('Do not answer, and leave the document pending'),
    times: timesField,
  });
  const base64 = async ({ content }: Pick<z.output<typeof postingFields>, 'content'>): Promise<string> =>
    (await content.bytes()).toString('base64');
  return [
    adminRoute({
      method: 'POST',
      path,
      command: `${service} script reply add`,
      summary: 'Choose what the simulated back office answers next, or when',
      body: script
        .extend(postingFields.shape)
        .extend({ content: postingFields.shape.content.optional().describe('The reply; by default the usual one') })
        .extend(z.object(ownFields(options)).partial().shape),
      errors: { 'not-found': 'There is no such mailbox' },
      async handle({ body: { mailbox, inboundType, times, delaySeconds, silent, content, ...rest } }) {
        if (mailbox !== undefined && !(await options.hasMailbox(mailbox)))
          throw new AdminError('not-found', `There is no mailbox '${mailbox}'`);
        if (silent ? content : !content && !delaySeconds)
          throw new AdminError('invalid', 'Give content, delaySeconds or both, or else silent');
        const own = content && options.fields?.loose().safeParse(rest);
        if (own?.error)
          throw new AdminError('invalid', describeIssues(own.error, (names) => names.join('.')).join('; '));
        const attachments = await Promise.all(
          rest.attachments.map(async (one) => ({ ...one, content: await base64(one) })),
        );
        const reply = content && { ...rest, content: await base64({ content }), attachments };
        await scripts.add({ party: mailbox, trigger: inboundType, times, step: { delaySeconds, silent, reply } });
      },
    }),
    adminRoute({
      method: 'GET',
      path,
      command: `${service} script reply list`,
      summary: 'List the scripted replies that are still to come',
      response: z.array(script.extend({ reply: z.unknown().optional() })),
      handle: async () =>
        (await scripts.list()).map(({ party, trigger, times, step }) => ({
          mailbox: party,
          inboundType: trigger,
          times,
          ...step,
        })),
    }),
    scripts.clearRoute(path),
  ];
}
