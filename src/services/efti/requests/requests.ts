import { randomUUID } from 'node:crypto';
import type { Transaction } from '../../../store/database.js';
import { defineJob, type JobHandler } from '../../../store/jobs/job.js';
import type { EftiContext } from '../settings.js';
import { type Answer, type Origin, type Question, UUID } from './question.js';
import { callsOf, findIdentical, findRequest, type GateRequest, insertRequest, saveAnswer } from './request-store.js';
import type { Plan, Protocol } from './routing.js';

/** How platforms and other gates are reached. Nothing is sent before the transaction commits. */
interface Network {
  readonly ask: Readonly<Record<Protocol, (tx: Transaction, party: string, request: GateRequest) => Promise<void>>>;
  reply(tx: Transaction, origin: Origin, kind: Question['kind'], answer: Answer): Promise<void>;
}

const timeOut = defineJob<{ id: string }>('efti.time-out');

/** The life of a request: it is put to its parties, and each of them answers once or runs out of time. */
export class Requests {
  constructor(
    private readonly context: EftiContext,
    private readonly network: Network,
  ) {}

  /** Starts an institution's request, or returns the id of an identical recent one. */
  async start(tx: Transaction, requester: string, question: Question, plan: Plan): Promise<string> {
    const now = this.context.clock().getTime();
    const since = now - Math.round(this.context.settings.cacheSeconds * 1000);
    const earlier = plan.failure ? undefined : await findIdentical(tx, { requester, question }, { since, now });
    return earlier ?? this.open(tx, { id: randomUUID(), requester, question, origin: undefined }, plan);
  }

  /** Passes another gate's request on to a platform, under that gate's request id where it can serve as ours. */
  async relay(tx: Transaction, origin: Origin, question: Question, plan: Plan): Promise<void> {
    const { requestId = '', partner: requester } = origin;
    const id = UUID.test(requestId) && !(await findRequest(tx, requestId)) ? requestId : randomUUID();
    await this.open(tx, { id, requester, question, origin }, plan);
  }

  async answer(
    tx: Transaction,
    { id, question, origin }: GateRequest,
    party: string,
    answer: Answer,
  ): Promise<boolean> {
    if (!(await saveAnswer(tx, id, party, answer))) return false;
    const details = { status: answer.status, requestId: origin?.requestId };
    await this.context.audit.record(tx, { actor: party, action: `${question.kind}.answer`, subject: id, details });
    if (origin) await this.network.reply(tx, origin, question.kind, answer);
    return true;
  }

  timeOutJob(): JobHandler {
    return timeOut.handle(({ id }, { complete }) =>
      complete(async (tx) => {
        const request = await findRequest(tx, id);
        if (!request) return;
        const description = `No response was received within ${(request.deadline - request.createdAt) / 1000} seconds!`;
        for (const { party, answer } of await callsOf(tx, id)) {
          if (!answer) await this.answer(tx, request, party, { status: '504', description });
        }
      }),
    );
  }

  private async open(
    tx: Transaction,
    asked: Pick<GateRequest, 'id' | 'requester' | 'question' | 'origin'>,
    { calls, timeoutSeconds, failure }: Plan,
  ): Promise<string> {
    const { clock, settings, jobs } = this.context;
    const createdAt = clock().getTime();
    const deadline = createdAt + Math.round(timeoutSeconds * 1000);
    const request = {
      ...asked,
      createdAt,
      deadline,
      expiresAt: deadline + Math.round(settings.resultRetentionMinutes * 60_000),
    };
    await insertRequest(tx, request, calls, !failure && !asked.origin);
    for (const { party, protocol } of calls) if (protocol) await this.network.ask[protocol](tx, party, request);
    if (calls.some(({ answer }) => !answer)) {
      await jobs.enqueue(tx, timeOut, { id: asked.id }, { runAt: new Date(deadline) });
    }
    return asked.id;
  }
}
