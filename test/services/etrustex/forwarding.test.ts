import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { expect } from 'chai';
import { childElements } from '../../../src/xml/tree.js';
import { HOUR } from '../../support/clock.js';
import { split, texts, useNode } from './support/node.js';
import { assertPublished } from './support/published.js';
import { attached, bundle, event, inbox, RECEIVER, SENDER } from './support/requests.js';

describe('e-TrustEx store-and-forward to a web service', () => {
  const node = useNode();
  const soap = (body: string) =>
    `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body>${body}</s:Body></s:Envelope>`;
  const fault = (code: string) =>
    soap(
      `<s:Fault><faultcode>s:Client</faultcode><faultstring>No</faultstring><detail><ResponseCode>${code}</ResponseCode></detail></s:Fault>`,
    );
  const ACK = soap('<AckIndicator>true</AckIndicator>');
  const received = [];
  let replies: string[] = [];
  const backOffice = createServer(async (request, response) => {
    received.push({
      path: request.url,
      login: request.headers.authorization,
      ...split(request.headers['content-type'], await buffer(request)),
    });
    const reply = replies.shift() ?? ACK;
    response.writeHead(reply === ACK ? 200 : 500, { 'content-type': 'text/xml', connection: 'close' }).end(reply);
  });
  const url = (path: string) => `http://node:p%40ss@127.0.0.1:${(backOffice.address() as AddressInfo).port}${path}`;
  const delivered = () => received.splice(0).map(({ path, root }) => `${path} ${texts(root, 'ID')[0]}`);
  let destination;

  before(async () => {
    await once(backOffice.listen(0, '127.0.0.1'), 'listening');
    destination = await node.admin('POST', 'destinations', {
      party: node.receiver.id,
      url: url('/bundles'),
      transaction: 'bundle',
    });
  });
  after(() => backOffice.close());

  it('submits a document with its warnings and its file, as the published interface has it', async () => {
    await node.sender.ok(bundle('B', { date: '2013-11-01' }));
    await node.sender.ok(attached('A', 'B', { file: 'bytes' }));
    for (const { root } of received)
      for (const block of childElements(root).flatMap(childElements)) assertPublished(block);
    const [first, second] = received;
    expect([first.login, ...texts(first.root, 'Identifier'), ...texts(first.root, 'FailedAssert')]).to.eql([
      `Basic ${btoa('node:p@ss')}`,
      SENDER,
      RECEIVER,
      'error.issuedate_old',
    ]);
    expect(String(second.files[0].bytes)).to.equal('bytes');
    expect(delivered()).to.eql(['/bundles B', '/bundles A']);
  });

  it('sends neither errors nor what the destination does not want', async () => {
    await node.sender.ok(bundle('wrong', { wrappers: ['missing'] }));
    await node.sender.ok(event('E'));
    expect(delivered()).to.eql([]);
  });

  it('retries in order, and takes a duplicate fault for delivery', async () => {
    replies = [fault('error.hardrule'), fault('error.duplicate')];
    await node.sender.ok(bundle('1'));
    await node.sender.ok(bundle('2'));
    await node.sandbox.advance(HOUR);
    expect(delivered()).to.eql(['/bundles 1', '/bundles 1', '/bundles 2']);
  });

  it('gives up after twelve attempts, keeps the document in the inbox and goes on', async () => {
    replies = Array(12).fill(fault('error.hardrule'));
    await node.sender.ok(bundle('stuck'));
    await node.sender.ok(bundle('next'));
    for (let count = 0; count < 12; count++) await node.sandbox.advance(2 * HOUR);
    expect(delivered()).to.eql([...Array(12).fill('/bundles stuck'), '/bundles next']);
    expect((await node.receiver.ok(inbox())).listed).to.include('BDL stuck');
    expect(
      await node.sandbox.context.database.sql('audit').where({ action: 'message.forward-failed' }).pluck('subject'),
    ).to.eql(['BDL stuck']);
  });

  it('serves a third party what it has been granted', async () => {
    await node.admin('DELETE', `destinations/${destination.id}`);
    const { id } = await node.admin('POST', 'parties', { name: 'Agent', identifiers: ['AGENT'], thirdParty: true });
    await node.admin('POST', 'destinations', { party: id, url: url('/agent') });
    await node.admin('PUT', `parties/${node.receiver.id}/agents/${id}`, { transactions: ['event'] });
    await node.sender.ok(bundle('private'));
    await node.sender.ok(event('granted'));
    expect(delivered()).to.eql(['/agent granted']);
  });

  it('never shows or stores the password, and refuses an address that it cannot use', async () => {
    const { sql } = node.sandbox.context.database;
    const seen = [
      await node.admin('GET', 'destinations'),
      await sql('etrustex_destination'),
      await sql('audit'),
      node.sandbox.logs,
    ];
    expect(JSON.stringify(seen))
      .to.contain('http://node@127.0.0.1')
      .and.not.to.match(/p(%40|@)ss/);
    for (const wrong of [{ url: 'ftp://127.0.0.1/' }, { url: 'amqp://127.0.0.1/' }, { url: url('/'), queue: 'q' }]) {
      expect(
        (await node.sandbox.admin('POST', '/api/etrustex/destinations', { party: node.receiver.id, ...wrong })).status,
      ).to.equal(400);
    }
  });
});
