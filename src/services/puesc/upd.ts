import { isDeepStrictEqual } from 'node:util';
import type { Documents } from '../../exchange/index.js';
import { dokumentElement, type UPD, upoSchema } from '../../generated/puesc/index.js';
import { DAY_MS } from '../../security/clock.js';
import { elementsAt } from '../../security/signature/syntax.js';
import { schemaOf } from '../../soap/validate.js';
import type { Queryable, Transaction } from '../../store/database.js';
import { defineJob, type JobHandler, type JobRun } from '../../store/jobs/job.js';
import { parseXml } from '../../xml/parse.js';
import { describeViolation } from '../../xml/schema.js';
import { textOf, type XmlElement } from '../../xml/tree.js';
import type { Metadata, PuescDocument } from './document.js';
import type { Receipts } from './receipts.js';
import type { PuescContext } from './settings.js';

const CHECK_PAUSE_MS = 60_000;

const deadline = defineJob<{ id: string }>('puesc.upd-deadline');

/** The id of the UPD that a trader claims to return, before anything about it is checked. */
export function updIdIn(root: XmlElement): string {
  const [id] = elementsAt(root, dokumentElement.namespace, 'UPD', 'IdentyfikatorPoswiadczenia');
  return id ? textOf(id).trim() : '';
}

/** Each UPD ends in one of two inbound documents, which answer it: its signed copy, or a PND. */
export class UpdTracker {
  readonly job: JobHandler = deadline.handle(({ id }, run) => this.expire(id, run));

  constructor(
    private readonly context: PuescContext,
    private readonly documents: Documents<Metadata>,
    private readonly receipts: Receipts,
  ) {}

  async onState(tx: Transaction, document: PuescDocument): Promise<void> {
    const { id, direction, state, metadata } = document;
    if (direction !== 'outbound' || state !== 'pending' || metadata.receipt !== 'UPD') return;
    await this.context.jobs.enqueue(tx, deadline, { id }, { runAt: this.dueAt(document) });
  }

  /** Why a returned UPD does not count, its signature aside. */
  async problemWith({ inReplyTo, createdAt }: PuescDocument, root: XmlElement): Promise<string | undefined> {
    const violation = schemaOf({ schema: upoSchema }).check(root);
    if (violation) return describeViolation(violation);
    const sent = inReplyTo === undefined ? undefined : await this.documents.find({ id: inReplyTo });
    if (!sent) return 'This is not a UPD that was sent to this account.';
    // The trader may fill in when the document arrived.
    const returned = { ...dokumentElement.read(root).upd, dataOdbioru: undefined };
    if (!isDeepStrictEqual(returned, { ...(await this.read(sent)), dataOdbioru: undefined })) {
      return 'The UPD differs from the one that was sent.';
    }
    const outcome = await this.outcomeOf(sent.id);
    if (outcome?.metadata.receipt === 'UPD') return `The UPD has been returned already, as ${outcome.id}.`;
    return outcome || createdAt > this.dueAt(sent) ? 'The time to return the UPD has run out.' : undefined;
  }

  /** The time runs from when the trader collected it or, until then, from when it was sent. */
  private dueAt({ updatedAt }: PuescDocument): Date {
    return new Date(updatedAt.getTime() + Math.round(this.context.settings.updDays * DAY_MS));
  }

  private outcomeOf(id: string, from?: Queryable): Promise<PuescDocument | undefined> {
    return this.documents.find({ inReplyTo: id, direction: 'inbound', state: ['pending', 'acknowledged'] }, from);
  }

  private async read({ id, content }: PuescDocument): Promise<UPD> {
    const { upd } = dokumentElement.read(parseXml(await (await this.documents.read(content)).bytes()).root);
    if (!upd) throw new Error(`The document ${id} is no UPD`);
    return upd;
  }

  private async expire(id: string, { complete }: JobRun): Promise<void> {
    const { documents, context } = this;
    const sent = await documents.find({ id });
    if (!sent || (await this.outcomeOf(id))) return;
    const { mailbox, topic } = sent;
    const receipt = this.receipts.nonDelivery(sent, await this.read(sent));
    const pnd = await documents.prepare('inbound', { ...receipt, mailbox, topic, inReplyTo: id });
    await complete(async (tx) => {
      if (await this.outcomeOf(id, tx)) return;
      const now = context.clock();
      // A copy that has arrived in time may still be waiting for its check.
      const runAt = (await documents.find({ inReplyTo: id, state: 'checking' }, tx))
        ? new Date(now.getTime() + CHECK_PAUSE_MS)
        : this.dueAt((await documents.find({ id }, tx)) ?? sent);
      if (runAt > now) await context.jobs.enqueue(tx, deadline, { id }, { runAt });
      else await documents.add(tx, pnd, { state: 'pending', actor: 'system' });
    });
  }
}
