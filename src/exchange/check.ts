import type { ExchangeContext } from './context.js';
import type { Documents } from './documents.js';
import type { ExchangeOptions } from './options.js';
import { mailboxStep, type Step } from './steps.js';

/** Has the service examine an inbound document, and stores its verdict together with its replies. */
export function checkStep<Metadata, Fields>(
  context: ExchangeContext,
  documents: Documents<Metadata>,
  options: ExchangeOptions<Metadata, Fields>,
): Step<{ id: string }> {
  return mailboxStep(context, 'check', async ({ id }, { complete }) => {
    const document = await documents.find({ id });
    if (document?.state !== 'checking') return;
    const verdict = (await options.check?.(document, await documents.read(document.content))) ?? {};
    if (verdict.postponed) return;
    const { rejected: reason, type, metadata } = verdict;
    const content = verdict.content && (await context.blobs.put(verdict.content));
    const replies = await Promise.all(
      (verdict.replies ?? []).map((reply) =>
        documents.prepare('outbound', { inReplyTo: id, topic: document.topic, ...reply, mailbox: document.mailbox }),
      ),
    );
    await complete(async (tx) => {
      const change = { from: ['checking'], actor: 'system', reason, type, metadata, content } as const;
      if (!(await documents.mark(tx, id, reason === undefined ? 'pending' : 'rejected', change))) return;
      for (const reply of replies) await documents.add(tx, reply);
      await verdict.also?.(tx);
    });
  });
}
