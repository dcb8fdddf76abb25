import type { Transaction } from '../../../store/database.js';
import { defineJob, type JobHandler } from '../../../store/jobs/job.js';
import { quoted } from '../../../xml/errors.js';
import { dayOf } from '../calendar.js';
import { getDomain } from '../directory/domains.js';
import { describeIdentifier, findParty } from '../directory/parties.js';
import { scheduleForwarding } from '../forwarding/destinations.js';
import type { Node } from '../settings.js';
import { examine, type Findings, type ParentReference } from './examine.js';
import { contentOf, findMessage, MESSAGES, receivedNow, subjectOf, type Message } from './messages.js';
import { respond, type Outcome } from './notices.js';
import { exceeds } from './sla.js';
import { isDocumentType, UNDELIVERED, type Status } from './types.js';
import { linkWrappers } from './wrappers.js';

const WAITING_ROOM_PAUSE_MS = 5000;
const MAX_NAMED_WRAPPERS = 10;

/** The response codes with which a receiver moves a document on. */
const TRANSITIONS = new Map<string, Status>([
  ['BDL:7', 'READ'],
  ['BDL:4', 'FAILED'],
  ['916:1', 'PROCESSED'],
  ['916:2', 'REJECTED'],
]);

export const processMessage = defineJob<{ id: number }>('etrustex.process');

/** The asynchronous part: from SUBMITTED to RECEIVED or ERROR. */
export function processing(node: Node): JobHandler {
  return processMessage.handle(async ({ id }, { complete }) => {
    const submitted = await findMessage(node.database, { id });
    const content = submitted && (await contentOf(node, submitted));
    if (!submitted || !content) return;
    const findings = examine(submitted.type, content, dayOf(node));
    await complete(async (tx) => {
      const message = await findMessage(tx, { id, status: 'SUBMITTED' });
      if (message) await new Settlement(node, tx, message, findings).run();
    });
  });
}

class Settlement {
  constructor(
    private readonly node: Node,
    private readonly tx: Transaction,
    private readonly message: Message,
    private readonly findings: Findings,
  ) {}

  async run(): Promise<void> {
    const { tx, message } = this;
    const { violation, parent: reference, wrappers = [] } = this.findings;
    if (violation) return this.fail(4, violation);

    let parent: Message | undefined;
    if (reference) {
      const { originalSender } = reference;
      const origin = originalSender && (await findParty(tx, message.domain, originalSender));
      if (originalSender && !origin)
        return this.fail(4, `The IssuerParty ${describeIdentifier(originalSender)} is unknown.`);
      parent = await this.findParent(reference, origin?.id);
      if (!parent) return this.waitOrFail(reference);
    }

    const domain = await getDomain(tx, message.domain);
    const files = message.type === '916' && parent ? (await this.attachmentsOf(parent)) + 1 : wrappers.length;
    if (exceeds(domain, 'maxRelatedFiles', files)) {
      return this.fail(4, `${files} related files exceed the limit of ${domain.maxRelatedFiles}.`);
    }
    const missing = await linkWrappers(tx, message, wrappers);
    if (missing.length > 0) {
      const named = missing.slice(0, MAX_NAMED_WRAPPERS).map((key) => quoted(subjectOf(key)));
      return this.fail(6, `Document wrappers not stored: ${missing.length}, starting with ${named.join(', ')}.`);
    }

    const next = parent && this.transitionOf(parent);
    if (parent && next) {
      if (parent.status !== 'RECEIVED') return this.fail(6, `The parent document is ${parent.status}.`);
      await this.change(parent, { status: next });
    }
    return this.receive(parent);
  }

  /** A parent may have gone either way. A response prefers what its sender received, anything else what it sent. */
  private async findParent({ type, id }: ParentReference, origin: number | undefined): Promise<Message | undefined> {
    const { sender, receiver } = this.message;
    if (!isDocumentType(type)) return undefined;
    const sent = { sender, receiver, generated: false };
    const received = { sender: origin === undefined || origin === sender ? receiver : origin, receiver: sender };
    const directions = this.message.type === '301' ? [received, sent] : [sent, received];
    for (const direction of directions) {
      const parent = await findMessage(this.tx, { ...direction, type, document_id: id });
      if (parent && !UNDELIVERED.includes(parent.status)) return parent;
    }
    return undefined;
  }

  private async attachmentsOf({ id }: Message): Promise<number> {
    const counted = await this.tx.sql(MESSAGES).where({ parent: id, type: '916' }).count({ total: '*' }).first();
    return Number(counted?.total);
  }

  private transitionOf(parent: Message): Status | undefined {
    const { responseCode = '' } = this.findings;
    const byReceiver = parent.receiver === this.message.sender && responseCode.startsWith(`${parent.type}:`);
    return byReceiver ? TRANSITIONS.get(responseCode) : undefined;
  }

  private async waitOrFail({ type, id }: ParentReference): Promise<void> {
    const { node, message } = this;
    const now = node.clock().getTime();
    if (message.type === '916' && now < message.received_at + node.settings.waitingRoomSeconds * 1000) {
      return node.jobs.enqueue(
        this.tx,
        processMessage,
        { id: message.id },
        { runAt: new Date(now + WAITING_ROOM_PAUSE_MS) },
      );
    }
    return this.fail(5, `No document ${quoted(id)} of type ${quoted(type)} has been received.`);
  }

  private async receive(parent: Message | undefined): Promise<void> {
    const { node, tx, message } = this;
    const { warnings = [], responseCode } = this.findings;
    const received = await this.change(message, {
      ...receivedNow(node),
      status: 'RECEIVED',
      parent: parent?.id ?? null,
      scope: parent?.scope ?? message.scope,
      response_code: responseCode ?? null,
      warnings: warnings.length > 0 ? JSON.stringify(warnings) : null,
    });
    await scheduleForwarding(node, tx, received);
    if (message.notify) await respond(node, tx, received, 1);
  }

  private async fail(outcome: Outcome, detail: string): Promise<void> {
    await respond(this.node, this.tx, await this.change(this.message, { status: 'ERROR' }, detail), outcome, detail);
  }

  private async change(message: Message, changes: Partial<Message>, reason?: string): Promise<Message> {
    await this.tx.sql<Message>(MESSAGES).where({ id: message.id }).update(changes);
    const details = { id: message.id, status: changes.status, reason };
    await this.node.audit.record(this.tx, {
      actor: 'system',
      action: 'message.state',
      subject: subjectOf(message),
      details,
    });
    return { ...message, ...changes };
  }
}
