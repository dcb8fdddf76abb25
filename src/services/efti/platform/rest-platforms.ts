import { withTimeout } from '../../../soap/client/timeout.js';
import type { Transport } from '../../../soap/client/transport.js';
import { RequestError } from '../../../soap/errors.js';
import { Content } from '../../../soap/http/content.js';
import { createEnvironment } from '../../../soap/http/environment.js';
import type { Transaction } from '../../../store/database.js';
import { defineJob, type JobHandler, type JobRun } from '../../../store/jobs/job.js';
import type { Parties } from '../parties/parties.js';
import { type Answer, INACTIVE_PLATFORM } from '../requests/question.js';
import { findRequest, type GateRequest } from '../requests/request-store.js';
import type { Requests } from '../requests/requests.js';
import type { EftiContext } from '../settings.js';
import type { Datasets } from './datasets.js';
import { readJson } from './json.js';
import { answerOf, NO_DATASET, platformReply, type RestMessage, restMessage } from './rest-messages.js';

const askPlatform = defineJob<{ id: string; platformId: string }>('efti.ask-platform');
const RETRY = { attempts: Infinity, backoffMs: 1000, maxBackoffMs: 8000 };

/** Puts dataset requests and follow-ups to platforms that speak REST, until they answer or the request times out. */
export class RestPlatforms {
  constructor(
    private readonly context: EftiContext,
    private readonly parties: Parties,
    private readonly datasets: Datasets,
    private readonly transport: Transport,
  ) {}

  ask(tx: Transaction, platformId: string, { id }: GateRequest): Promise<void> {
    return this.context.jobs.enqueue(tx, askPlatform, { id, platformId }, { waitsFor: platformId });
  }

  job(requests: Requests): JobHandler {
    return askPlatform.handle(async ({ id, platformId }, run) => {
      const request = await findRequest(this.context.database, id);
      const answer = request && (await this.attempt(request, platformId, run));
      if (answer) await run.complete((tx) => requests.answer(tx, request, platformId, answer));
    }, RETRY);
  }

  /** `undefined` once the time is up. It throws to be tried again. */
  private async attempt(request: GateRequest, platformId: string, run: JobRun): Promise<Answer | undefined> {
    const { clock, settings, log } = this.context;
    const { id, question, createdAt, deadline } = request;
    const remainingMs = deadline - clock().getTime();
    if (remainingMs <= 0 || question.kind === 'search') return undefined;
    const platform = await this.parties.activePlatform(platformId);
    if (!platform) return INACTIVE_PLATFORM;

    const message = restMessage(id, question, new Date(createdAt));
    const datasets = question.kind === 'dataset' ? this.datasets : undefined;
    return withTimeout(remainingMs, run.signal, async (signal) => {
      try {
        const answer = await this.call(platform.url, message, datasets, signal);
        if (answer) return answer;
      } catch (error) {
        if (run.signal.aborted) throw error;
        if (signal.aborted) return undefined;
        if (error instanceof RequestError) {
          return { status: '502', description: `The platform's response is not valid. ${error.message}` };
        }
        if (run.attempt < settings.platformAttempts) throw error;
        log.warn({ err: error, platformId, id }, 'A platform is given up on');
        return { status: '502', description: 'Platform is not available!' };
      }
      throw new Error('The platform answered PENDING');
    });
  }

  private async call(
    base: URL,
    { path, body }: RestMessage,
    datasets: Datasets | undefined,
    signal: AbortSignal,
  ): Promise<Answer | undefined> {
    const url = new URL(base);
    url.pathname = `${url.pathname.replace(/\/$/, '')}/${path}`;
    const headers = { 'content-type': 'application/json', accept: 'application/json' };
    const response = await this.transport({ url, headers, body: JSON.stringify(body), signal });
    const { status } = response;
    const { limits } = this.context;
    const content = new Content(response.body, response.headers, createEnvironment({ limits }));
    const bytes = await content.hold(content.chunks());
    if (status >= 500 || status === 408 || status === 429) throw new Error(`The platform answered with HTTP ${status}`);
    if (status === 404) return NO_DATASET;
    if (status >= 300) return { status: '502', description: `The platform refused the request with HTTP ${status}!` };
    const reply = readJson(bytes, response.headers['content-type'], platformReply);
    if (reply.requestUuid && reply.requestUuid.toLowerCase() !== body.requestUuid.toLowerCase()) {
      throw new RequestError('invalid', 'It has the requestUuid of another request.');
    }
    return answerOf(reply, datasets);
  }
}
