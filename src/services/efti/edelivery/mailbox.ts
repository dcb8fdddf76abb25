import { createHash } from 'node:crypto';
import { DAY_MS } from '../../../security/clock.js';
import { TrustError } from '../../../security/pki/errors.js';
import { accessPoint, type AccessPointOptions, type Inbox } from '../../../soap/as4/access-point.js';
import { EbmsError, RefusedByPartner } from '../../../soap/as4/errors.js';
import type { LocalParty, ProcessingMode, UserMessage } from '../../../soap/as4/profile.js';
import { pushMessage } from '../../../soap/as4/push.js';
import { newMessageId } from '../../../soap/as4/signals.js';
import type { Transport } from '../../../soap/client/transport.js';
import { asError } from '../../../soap/errors.js';
import type { Route } from '../../../soap/http/route.js';
import type { Transaction } from '../../../store/database.js';
import { defineJob, type JobHandler, type JobRun, type JobType } from '../../../store/jobs/job.js';
import type { EftiContext } from '../settings.js';
import { type Header, type Letter, type MessageRow, MESSAGES, readLetter } from './messages.js';

const PAYLOAD_ID = 'message';

export const GATE_ACTION = 'eftiGateAction';

const MODE: ProcessingMode = {
  partyIdType: 'urn:oasis:names:tc:ebcore:partyid-type:unregistered',
  service: { value: 'bdx:noprocess', type: 'tc1' },
  actions: [GATE_ACTION, 'GetTransportDocumentRequest', 'GetTransportDocumentResponse', 'UploadIdentifierRequest'],
  requiredProperties: ['originalSender', 'finalRecipient'],
};

/** What is left to do in the transaction that marks a message as processed. A text says why it is of no use. */
export type Effect = (tx: Transaction) => Promise<string | void>;

export interface Consumer {
  receive(letter: Letter): Promise<Effect>;
  undeliverable?(tx: Transaction, letter: Letter): Promise<void>;
}

interface MailboxOptions extends Pick<AccessPointOptions, 'path' | 'partnerOf' | 'mutualTls'> {
  /** It is stored, and starts the names of the mailbox's jobs. */
  readonly name: string;
  readonly party: Pick<LocalParty, 'id' | 'credential'>;
  readonly transport: Transport;
}

/** One party's AS4 messages: stored before they are acknowledged or sent, processed once, and retried. */
export class Mailbox implements Inbox {
  readonly windowMs: number;
  readonly route: Route;
  private readonly party: LocalParty;
  private readonly sendJob: JobType<number>;
  private readonly receiveJob: JobType<number>;

  constructor(
    private readonly context: EftiContext,
    private readonly options: MailboxOptions,
  ) {
    this.windowMs = (context.settings.as4.retentionDays * DAY_MS) / 2;
    this.party = { ...options.party, mode: MODE, trust: context.trustOptions, clock: context.clock };
    this.route = accessPoint({ ...options, party: this.party, inbox: this });
    this.sendJob = defineJob(`${options.name}.send`);
    this.receiveJob = defineJob(`${options.name}.receive`);
  }

  async send(tx: Transaction, partner: string, header: Header, xml: string): Promise<void> {
    const letter = { partner, messageId: newMessageId(), ...header, payload: Buffer.from(xml) };
    await this.context.jobs.enqueue(tx, this.sendJob, await this.insert(tx, 'out', letter), { waitsFor: partner });
  }

  accept({ id, from, refTo, action, conversationId, payloads }: UserMessage): ReturnType<Inbox['accept']> {
    const [payload, second] = payloads;
    if (!payload || second) throw new EbmsError('ProcessingModeMismatch', 'An eFTI message has exactly one payload.');
    const letter = { partner: from, messageId: id, refTo, action, conversationId, payload: payload.content };
    return this.context.database.transaction(async (tx) => {
      const key = { mailbox: this.options.name, direction: 'in', partner: from, message_id: id } as const;
      const earlier = await tx.sql<MessageRow>(MESSAGES).where(key).first('digest');
      if (earlier) return earlier.digest === digestOf(letter) ? 'duplicate' : 'conflict';
      await this.context.jobs.enqueue(tx, this.receiveJob, await this.insert(tx, 'in', letter));
      return 'new';
    });
  }

  jobs(consumer: Consumer): JobHandler[] {
    const { database, settings, log } = this.context;
    const receive = async (id: number, { complete }: JobRun): Promise<void> => {
      const letter = await readLetter(database, id);
      if (!letter) return;
      const effect = await consumer.receive(letter);
      const error = await complete(async (tx) => {
        const reason = (await effect(tx)) ?? undefined;
        await close(tx, id, reason ? { state: 'rejected', error: reason } : { state: 'processed' });
        return reason;
      });
      if (error)
        log.warn({ partner: letter.partner, messageId: letter.messageId, error }, 'An AS4 payload is rejected');
    };
    const retry = { attempts: settings.as4.attempts, backoffMs: 1000, maxBackoffMs: 60_000 };
    return [this.receiveJob.handle(receive), this.sendJob.handle((id, run) => this.deliver(id, consumer, run), retry)];
  }

  private async deliver(id: number, consumer: Consumer, { signal, lastAttempt, complete }: JobRun): Promise<void> {
    const { database, clock, log } = this.context;
    const letter = await readLetter(database, id);
    if (!letter) return;
    if (clock().getTime() >= (letter.expiresAt ?? Infinity)) {
      return complete((tx) => close(tx, id, { state: 'failed' }));
    }
    let receipt: string;
    try {
      receipt = await this.push(letter, signal);
    } catch (thrown) {
      signal.throwIfAborted();
      const { message: error } = asError(thrown);
      if (!lastAttempt && !isFinal(thrown)) {
        await database.transaction(async ({ sql }) => sql<MessageRow>(MESSAGES).where({ id }).update({ error }));
        throw thrown;
      }
      log.warn({ partner: letter.partner, messageId: letter.messageId, error }, 'An AS4 message is undeliverable');
      return complete(async (tx) => {
        await close(tx, id, { state: 'failed', error });
        await consumer.undeliverable?.(tx, letter);
      });
    }
    await complete((tx) => close(tx, id, { state: 'acknowledged', receipt, error: null }));
  }

  private async push(letter: Letter & { createdAt: number }, signal: AbortSignal): Promise<string> {
    const { party: from, context, options } = this;
    const { messageId: id, partner, refTo, action, conversationId } = letter;
    const to = await options.partnerOf(partner);
    if (!to) throw new EbmsError('ProcessingModeMismatch', `The party '${partner}' is no longer registered.`);
    const message = {
      ...{ id, refTo, action, conversationId, from: from.id, to: partner },
      timestamp: new Date(letter.createdAt),
      properties: { originalSender: from.id, finalRecipient: partner },
      payloads: [{ id: PAYLOAD_ID, mimeType: 'text/xml', content: letter.payload }],
    };
    const timeoutMs = context.settings.as4.timeoutSeconds * 1000;
    return pushMessage(message, { from, to, transport: options.transport, limits: context.limits, timeoutMs, signal });
  }

  private async insert({ sql }: Transaction, direction: MessageRow['direction'], letter: Letter): Promise<number> {
    const { partner, messageId, payload, ...header } = letter;
    const [{ id }] = (await sql(MESSAGES)
      .insert({
        mailbox: this.options.name,
        direction,
        partner,
        message_id: messageId,
        header: JSON.stringify(header),
        digest: digestOf(letter),
        state: 'pending',
        payload,
        created_at: this.context.clock().getTime(),
      })
      .returning('id')) as [{ id: number }];
    return id;
  }
}

const digestOf = ({ payload }: Letter): string => createHash('sha256').update(payload).digest('hex');

/** The payload goes as soon as it has served: datasets are the operators' business data. */
async function close({ sql }: Transaction, id: number, outcome: Partial<MessageRow>): Promise<void> {
  await sql<MessageRow>(MESSAGES)
    .where({ id })
    .update({ ...outcome, payload: null });
}

function isFinal(error: unknown): boolean {
  if (error instanceof RefusedByPartner) return !error.temporary;
  if (error instanceof EbmsError) return error.shortDescription === 'ProcessingModeMismatch';
  return error instanceof TrustError && error.code !== 'revocation-unknown';
}
