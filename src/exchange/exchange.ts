import type { AdminRoute } from '../api/route.js';
import type { Transaction } from '../store/database.js';
import { defineJob, type JobHandler, type JobRun, type Schedule } from '../store/jobs/job.js';
import { checkStep } from './check.js';
import type { ExchangeContext } from './context.js';
import type { DocumentQuery, StoredDocument } from './document.js';
import { Documents } from './documents.js';
import type { ExchangeOptions } from './options.js';
import { retention } from './retention.js';
import { acknowledgeRoute, postRoute, readingRoutes } from './routes.js';
import { simulator } from './simulator.js';
import { webhook } from './webhook.js';

/** Handlers work with `documents`. Return the rest from the service's `start`. */
export interface Exchange<Metadata> {
  readonly documents: Documents<Metadata>;
  readonly adminRoutes: readonly AdminRoute[];
  readonly jobs: readonly JobHandler[];
  readonly schedules: readonly Schedule[];
  /** Pushes a mailbox's pending documents now, for when its trader has just registered or corrected an address. */
  pushPending(tx: Transaction, mailbox: string): Promise<void>;
  /** Has every document checked whose verdict was postponed. */
  checkAgain(tx: Transaction): Promise<void>;
}

/**
 * The back of a front door: documents from traders, mailboxes for them, the back-office API and its webhooks, and in
 * the sandbox a back office that answers. The service's settings extend `exchangeSettings`.
 *
 * ```ts
 * const exchange = createExchange<{ caseId?: string }>(context, {
 *   hasMailbox: async (name) => (await accounts.find(name)) !== undefined,
 *   compose: async ({ content }) => ({ type: parseXml(await content.bytes()).root.name, metadata: {} }),
 *   simulate: () => [{ content: Binary.from('<Accepted/>', 'application/xml'), fields: {} }],
 * });
 * return { ...exchange, routes: [endpoint(contract, new Handler(exchange.documents), options)] };
 * ```
 */
export function createExchange<Metadata, Fields = object>(
  context: ExchangeContext,
  options: ExchangeOptions<Metadata, Fields>,
): Exchange<Metadata> {
  const { name, jobs, settings, sandbox } = context;
  const { push } = options;
  const documents = new Documents<Metadata>(context, options.check ? 'checking' : 'pending', onState);
  const check = checkStep(context, documents, options);
  const backOffice = sandbox && settings.simulateBackOffice ? simulator(context, documents, options) : undefined;
  const events = webhook(context);
  const pushJob = defineJob<{ id: string }>(`${name}.push`);
  const pushLine = (mailbox: string): string => `${pushJob.name} ${mailbox}`;

  async function onState(tx: Transaction, document: StoredDocument<Metadata>): Promise<void> {
    const { id, mailbox, direction, state } = document;
    if (state === 'checking') await check.enqueue(tx, mailbox, { id });
    if (state === 'pending')
      await (direction === 'inbound' ? backOffice?.onPending(tx, document) : offer(tx, document));
    await events.announce(tx, document);
    await options.onState?.(tx, document);
  }

  async function offer(tx: Transaction, document: StoredDocument<Metadata>): Promise<void> {
    if (!(await push?.wanted(tx, document))) return;
    const { id, mailbox } = document;
    await jobs.enqueue(tx, pushJob, { id }, { orderingKey: pushLine(mailbox), waitsFor: mailbox });
  }

  async function all(tx: Transaction, query: DocumentQuery<Metadata>): Promise<StoredDocument<Metadata>[]> {
    return documents.list(query, { limit: await documents.count(query, tx) }, tx);
  }

  async function deliver({ id }: { id: string }, { signal, complete }: JobRun): Promise<void> {
    const document = await documents.find({ id });
    if (document?.state !== 'pending' || !(await push?.deliver(document, signal))) return;
    await complete((tx) => documents.mark(tx, id, 'delivered', { actor: 'system' }));
  }

  return {
    documents,
    adminRoutes: [
      ...readingRoutes(name, documents, 'inbound'),
      acknowledgeRoute(context, documents),
      ...readingRoutes(name, documents, 'outbound'),
      postRoute(context, documents, options),
      ...(backOffice?.adminRoutes ?? []),
    ],
    jobs: [
      ...check.handlers,
      ...(backOffice?.jobs ?? []),
      events.handler,
      pushJob.handle(deliver, {
        attempts: push?.attempts ?? 40,
        backoffMs: push?.backoffMs,
        maxBackoffMs: push?.maxBackoffMs,
      }),
    ],
    schedules: [retention(context)],
    async pushPending(tx, mailbox) {
      // The pushes that wait for the former address would hold up the new ones, and repeat them.
      await jobs.removeLine(tx, pushLine(mailbox));
      for (const document of await all(tx, { direction: 'outbound', mailbox, state: 'pending' }))
        await offer(tx, document);
    },
    async checkAgain(tx) {
      for (const { id, mailbox } of await all(tx, { direction: 'inbound', state: 'checking' }))
        await check.enqueue(tx, mailbox, { id });
    },
  };
}
