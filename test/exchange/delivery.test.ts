import { createHmac, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { createServer } from 'node:http';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import { HOUR } from '../support/clock.js';
import { type Desk, startDesk } from './desk.js';

describe('webhooks', () => {
  const key = randomBytes(32);
  const calls = [];
  const statuses = [];
  const receiver = createServer(async (request, response) => {
    calls.push({ path: request.url, headers: request.headers, body: await text(request) });
    response.writeHead(statuses.shift() ?? 204, { location: '/elsewhere' }).end();
  });
  let desk: Desk;
  before(async () => {
    await once(receiver.listen(0, '127.0.0.1'), 'listening');
    const webhook = {
      url: `http://127.0.0.1:${receiver.address().port}/hook`,
      secret: `whsec_${key.toString('base64')}`,
    };
    desk = await startDesk({}, { webhook, simulateBackOffice: false });
  });
  beforeEach(() => (calls.length = 0));
  after(() => desk.sandbox.stop().then(() => receiver.close()));

  it('announce an inbound document, signed, until the receiver accepts, and follow no redirect', async () => {
    statuses.push(500, 307);
    const { document } = await desk.receive();
    for (let round = 0; round < 4; round++) await desk.sandbox.advance(HOUR);
    expect(calls.map(({ path }) => path)).to.eql(['/hook', '/hook', '/hook']);
    for (const { headers, body } of calls) {
      const signed = `${calls[0].headers['webhook-id']}.${headers['webhook-timestamp']}.${body}`;
      expect(headers['webhook-signature']).to.equal(`v1,${createHmac('sha256', key).update(signed).digest('base64')}`);
      expect(JSON.parse(body)).to.nested.include({ type: 'inbound.pending', service: 'desk', 'data.id': document.id });
    }
  });

  it('announce a delivery', async () => {
    await desk.send();
    await desk.documents.takeNext({ mailbox: 'anna' });
    await desk.sandbox.drainJobs();
    expect(calls.map(({ body }) => JSON.parse(body).type)).to.eql(['outbound.delivered']);
  });
});

describe('push delivery', () => {
  const registered = new Set(['anna']);
  let desk: Desk, pushed: string[], down: boolean;
  const push = {
    wanted: async (_, { mailbox }) => registered.has(mailbox),
    deliver: async ({ id }) => (down ? Promise.reject(new Error('down')) : pushed.push(id) > 0),
  };
  before(async () => (desk = await startDesk({ push })));
  beforeEach(() => ([pushed, down] = [[], false]));
  after(() => desk.sandbox.stop());

  it('keeps the order through an outage, and skips what was pulled meanwhile', async () => {
    down = true;
    const [, second, third] = [await desk.send(), await desk.send(), await desk.send()];
    await desk.sandbox.drainJobs();
    await desk.documents.takeNext({ mailbox: 'anna' });
    down = false;
    await desk.sandbox.advance(HOUR);
    expect([pushed, await desk.stateOf(third)]).to.eql([[second.id, third.id], 'delivered']);
  });

  it('begins with the backlog once a trader registers', async () => {
    const { id } = await desk.send({ mailbox: 'ben' });
    await desk.sandbox.drainJobs();
    expect(pushed).to.eql([]);
    registered.add('ben');
    await desk.sandbox.context.database.transaction((tx) => desk.exchange.pushPending(tx, 'ben'));
    await desk.sandbox.drainJobs();
    expect(pushed).to.eql([id]);
  });
});
