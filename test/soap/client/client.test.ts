import { randomBytes } from 'node:crypto';
import { Readable } from 'node:stream';
import { expect } from 'chai';
import { Binary } from '../../../src/binding/binary.js';
import { createClient } from '../../../src/soap/client/client.js';
import { memoryTransport } from '../../../src/soap/client/memory-transport.js';
import { endpoint } from '../../../src/soap/endpoint.js';
import { DeclaredFault, SoapFault } from '../../../src/soap/fault.js';
import { rejection } from '../../support/rejection.js';
import { envelope, listen, serveShop, shop, ShopHandler, stopServers } from '../support/shop.js';

const tea = { item: 'tea', count: 2 };
const connections = {
  HTTP: async () => ({ url: (await serveShop()).url }),
  memory: async () => ({
    url: 'http://localhost/shop',
    transport: memoryTransport([endpoint(shop, new ShopHandler(), { path: '/shop' })]),
  }),
};

describe('createClient', () => {
  afterEach(stopServers);

  for (const [name, connect] of Object.entries(connections)) {
    for (const version of ['1.1', '1.2']) {
      describe(`with SOAP ${version} over ${name}`, () => {
        const clientWith = async (options = {}) => createClient(shop, { ...(await connect()), version, ...options });

        it('calls operations, with headers both ways', async () => {
          const client = await clientWith();
          const seen = [];
          const receipt = await client.order(tea, { headers: { session: 1 }, onReplyHeaders: (got) => seen.push(got) });
          expect([receipt, seen]).to.eql([{ text: '2 × tea', total: '9.50' }, [{ session: 2 }]]);
          expect([await client.close(), await client.notify('hello')]).to.eql([undefined, undefined]);
        });

        it('throws declared and undeclared faults', async () => {
          const client = await clientWith();
          const declared = await rejection(client.order({ item: 'unicorn', count: 1 }));
          expect(declared).to.be.instanceOf(DeclaredFault);
          expect(declared).to.deep.include({ message: 'None left', code: 'Sender', detail: { item: 'unicorn' } });
          const other = await rejection(client.order({ item: 'crash', count: 1 }));
          expect(other).to.be.instanceOf(SoapFault).and.include({ code: 'Receiver' });
        });

        it('streams binary content with and without MTOM', async () => {
          const bytes = randomBytes(100_001);
          const open = () => Readable.from([bytes.subarray(0, 1000), bytes.subarray(1000)]);
          for (const mtom of [true, false]) {
            const client = await clientWith({ mtom });
            const { content } = await client.copy({ content: [Binary.fromStream(open, { size: bytes.length })] });
            expect((await content[0].bytes()).equals(bytes)).to.equal(true);
          }
        });
      });
    }
  }

  it('sends nothing that is against the contract', async () => {
    const { url, records } = await serveShop();
    const error = await rejection(createClient(shop, { url }).order({ item: 'tea' }));
    expect(error).to.include({ code: 'invalid-request' }).and.have.property('message').that.includes('count');
    expect(records).to.eql([]);
  });

  const answering =
    (status, body, headers = { 'content-type': 'text/xml' }) =>
    (_, response) =>
      response.writeHead(status, headers).end(body);
  const failures = [
    ['an error page', answering(502, '<html>', { 'content-type': 'text/html' }), { code: 'status', status: 502 }],
    ['a redirect', answering(307, '', { location: '/elsewhere' }), { code: 'status', status: 307 }],
    ['no reply', answering(202, ''), { code: 'invalid-reply' }],
    ['a reply that is no XML', answering(200, 'fine'), { code: 'invalid-reply' }],
    ['a reply against the schema', answering(200, envelope('<Receipt xmlns="urn:shop"/>')), { code: 'invalid-reply' }],
    ['a dropped connection', (request) => request.socket.destroy(), { code: 'connection' }],
  ];
  for (const [what, listener, expected] of failures) {
    it(`reports ${what}`, async () => {
      expect(await rejection(createClient(shop, { url: await listen(listener) }).order(tea))).to.include(expected);
    });
  }

  it('gives up on a reply that stalls, or when the caller does', async () => {
    const url = await listen((_, response) => response.writeHead(200, { 'content-type': 'text/xml' }).write('<'));
    expect(await rejection(createClient(shop, { url, timeoutMs: 50 }).order(tea))).to.include({ code: 'timeout' });
    const signal = AbortSignal.abort(new Error('Changed my mind'));
    expect((await rejection(createClient(shop, { url }).order(tea, { signal }))).message).to.equal('Changed my mind');
  });
});
