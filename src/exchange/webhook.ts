import { createHmac, randomUUID } from 'node:crypto';
import { Readable } from 'node:stream';
import { finished } from 'node:stream/promises';
import { renewingTransport } from '../soap/client/http-transport.js';
import { withTimeout } from '../soap/client/timeout.js';
import type { Transaction } from '../store/database.js';
import { defineJob, type JobHandler } from '../store/jobs/job.js';
import type { ExchangeContext } from './context.js';
import type { StoredDocument } from './document.js';
import { documentView } from './routes.js';

interface Webhook {
  readonly handler: JobHandler;
  announce(tx: Transaction, document: StoredDocument): Promise<void>;
}

const EVENTS = new Set(['inbound.pending', 'outbound.delivered']);
const TIMEOUT_MS = 15_000;

/** Tells the back office what has happened, signed as Standard Webhooks prescribes. */
export function webhook({ name, settings, jobs, clock, outboundTls }: ExchangeContext): Webhook {
  const { url, secret = '' } = settings.webhook;
  const key = Buffer.from(secret.replace(/^whsec_/, ''), 'base64');
  const transport = renewingTransport(() => outboundTls);
  const job = defineJob<{ id: string; event: object }>(`${name}.webhook`);

  async function deliver({ id, event }: { id: string; event: object }, stopping: AbortSignal): Promise<void> {
    if (url === undefined) return;
    const body = JSON.stringify(event);
    const timestamp = Math.floor(clock().getTime() / 1000);
    const headers = {
      'content-type': 'application/json',
      'webhook-id': id,
      'webhook-timestamp': String(timestamp),
      'webhook-signature': `v1,${createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64')}`,
    };
    const status = await withTimeout(TIMEOUT_MS, stopping, async (signal) => {
      const response = await transport({ url: new URL(url), headers, body, signal }).catch((error: unknown) => {
        signal.throwIfAborted();
        throw error;
      });
      // The status is the whole answer, but only a reply that is read to its end frees the connection.
      await finished(Readable.from(response.body).resume()).catch(() => undefined);
      return response.status;
    });
    if (status < 200 || status > 299) throw new Error(`The webhook answered with status ${status}`);
  }

  return {
    handler: job.handle((payload, { signal }) => deliver(payload, signal), { attempts: 40 }),
    async announce(tx, document) {
      const type = `${document.direction}.${document.state}`;
      if (url === undefined || !EVENTS.has(type)) return;
      const event = { type, timestamp: document.updatedAt, service: name, data: documentView.parse(document) };
      await jobs.enqueue(tx, job, { id: randomUUID(), event }, { waitsFor: 'back office' });
    },
  };
}
