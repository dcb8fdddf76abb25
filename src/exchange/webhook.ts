import { createHmac, randomUUID } from 'node:crypto';
import http from 'node:http';
import https from 'node:https';
import type { Transaction } from '../store/database.js';
import { defineJob, type JobHandler } from '../store/jobs/job.js';
import type { ExchangeContext } from './context.js';
import type { StoredDocument } from './document.js';
import { documentView } from './routes.js';

export interface Webhook {
  readonly handler: JobHandler;
  announce(tx: Transaction, document: StoredDocument): Promise<void>;
}

const EVENTS = new Set(['inbound.pending', 'outbound.delivered']);
const TIMEOUT_MS = 15_000;

/** Tells the back office what has happened, signed as Standard Webhooks prescribes. */
export function webhook({ name, settings, jobs, clock, outboundTls }: ExchangeContext): Webhook {
  const { url, secret = '' } = settings.webhook;
  const key = Buffer.from(secret.replace(/^whsec_/, ''), 'base64');
  const job = defineJob<{ id: string; event: object }>(`${name}.webhook`);

  async function deliver({ id, event }: { id: string; event: object }, signal: AbortSignal): Promise<void> {
    if (url === undefined) return;
    const body = JSON.stringify(event);
    const timestamp = Math.floor(clock().getTime() / 1000);
    const headers = {
      'content-type': 'application/json',
      'webhook-id': id,
      'webhook-timestamp': timestamp,
      'webhook-signature': `v1,${createHmac('sha256', key).update(`${id}.${timestamp}.${body}`).digest('base64')}`,
    };
    const status = await new Promise<number>((resolve, reject) => {
      const request = (/^https/i.test(url) ? https : http).request(url, {
        method: 'POST',
        headers,
        signal,
        ...outboundTls,
      });
      const timer = setTimeout(() => request.destroy(new Error('The webhook did not answer in time')), TIMEOUT_MS);
      request.on('response', (response) => resolve(response.resume().statusCode ?? 0));
      request
        .on('error', reject)
        .on('close', () => clearTimeout(timer))
        .end(body);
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
