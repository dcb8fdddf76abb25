// What docs/from-soap.md says of both packages, run on one contract.
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { once } from 'node:events';
import { join } from 'node:path';
import { expect } from 'chai';
import soap from 'soap';
import { describeContract } from '../../src/codegen/describe.js';
import { loadContract } from '../../src/contract/load.js';
import { createClient, createListener, endpoint } from '../../src/index.js';
import { DeclaredFault } from '../../src/soap/fault.js';
import { envelope, listen, stopServers } from '../soap/support/shop.js';
import { send } from '../support/http.js';
import { projectRoot } from '../support/reference.js';
import { rejection } from '../support/rejection.js';

const WSDL = join(projectRoot, 'fixtures/codegen/ledger.wsdl');
const [ledger] = describeContract(loadContract(WSDL), DeclaredFault).services;

const entry = (content = '<Id>9007199254740993</Id><Amount>12.50</Amount><At>2024-01-31T12:00:00+02:00</At>') =>
  `<Entry xmlns="urn:ledger">${content}<Tag>a</Tag></Entry>`;

describe('the soap package beside Soapstone', () => {
  const server = createServer();
  const urls = { theirs: '', ours: '' };
  let received;
  const book = (input) => (received = input);
  const post = async (url, body, header = '') => {
    received = undefined;
    const options = { method: 'POST', headers: { 'content-type': 'text/xml' } };
    return { ...(await send(url, options, envelope(body, { header }))), received };
  };

  before(async () => {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    const services = { Ledger: { LedgerPort: { Book: book } } };
    await new Promise((resolve) => soap.listen(server, '/', services, readFileSync(WSDL, 'utf8'), resolve));
    urls.theirs = `http://127.0.0.1:${server.address().port}/`;
    urls.ours = await listen(createListener([endpoint(ledger, { book }, { path: '/' })]));
  });
  after(() => (server.close().closeAllConnections(), stopServers()));

  it('reads values', async () => {
    expect((await post(urls.theirs, entry())).received).to.deep.equal({
      Id: 9007199254740992,
      Amount: 12.5,
      At: new Date('2024-01-31T10:00:00Z'),
      Tag: ['a'],
    });
    expect((await post(urls.ours, entry())).received).to.deep.equal({
      id: 9007199254740993n,
      amount: '12.50',
      at: '2024-01-31T12:00:00+02:00',
      tag: ['a'],
      note: [],
    });
  });

  it('takes an invalid request, and an unknown mustUnderstand header', async () => {
    const header = '<Unknown xmlns="urn:x" e:mustUnderstand="1"/>';
    for (const [body, blocks] of [[entry('')], [entry(), header]]) {
      const [theirs, ours] = [await post(urls.theirs, body, blocks), await post(urls.ours, body, blocks)];
      expect([theirs.status, ours.status, ours.received]).to.deep.equal([200, 500, undefined]);
    }
  });

  it("writes in the keys' order, with unknown keys", async () => {
    const client = await soap.createClientAsync(WSDL, { endpoint: urls.theirs });
    await client.BookAsync({ Tag: ['a'], Id: 1, Typo: 1 });
    expect(client.lastRequest).to.match(/<Tag>.*<Id>.*<Typo>/);
    const ours = createClient(ledger, { url: urls.ours });
    await ours.book({ note: [], tag: ['a'], at: '2024-01-31T12:00:00Z', amount: '1', id: 1n, typo: 1 });
    expect(received).to.include({ id: 1n });
    expect((await rejection(ours.book({ tag: ['a'] }))).code).to.equal('invalid-request');
  });

  it("answers a handler's unexpected error", async () => {
    const crash = () => {
      throw new Error('hunter2');
    };
    const other = createServer();
    await once(other.listen(0, '127.0.0.1'), 'listening');
    const services = { Ledger: { LedgerPort: { Book: crash } } };
    await new Promise((resolve) => soap.listen(other, '/', services, readFileSync(WSDL, 'utf8'), resolve));
    const reply = await post(`http://127.0.0.1:${other.address().port}/`, entry()).finally(() => other.close());
    expect(reply.text).to.include('hunter2');
  });
});
