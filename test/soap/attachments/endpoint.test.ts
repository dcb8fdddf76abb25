import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { expect } from 'chai';
import { Binary } from '../../../src/binding/binary.js';
import { RequestError } from '../../../src/soap/errors.js';
import { envelope, serveShop, stopServers, textIn } from '../support/shop.js';

const include = (id) => `<Content><Include xmlns="http://www.w3.org/2004/08/xop/include" href="cid:${id}"/></Content>`;
const file = (...contents) => envelope(`<File xmlns="urn:shop">${contents.join('')}</File>`);
const root = (message) => ['root', message, 'Content-Type: application/xop+xml; charset=utf-8; type="text/xml"\r\n'];
const mtom = { 'content-type': 'multipart/related; type="application/xop+xml"; boundary=B; start="<root>"' };
const multipart = (...parts) =>
  `${parts.map(([id, content, headers = '']) => `--B\r\nContent-ID: <${id}>\r\n${headers}\r\n${content}\r\n`).join('')}--B--`;

async function serveWithSpool({ limits, ...options } = {}) {
  const spool = {
    staged: [],
    live: 0,
    async stage(content, contentType) {
      const bytes = await buffer(content);
      this.staged.push(bytes.toString());
      this.live++;
      const binary = Binary.fromStream(() => Readable.from([bytes]), { size: bytes.length, contentType });
      return { binary, discard: async () => void this.live-- };
    },
  };
  return { spool, ...(await serveShop({ streamAttachments: true, listener: { spool, limits }, ...options })) };
}

const contentsOf = ({ content }) => Promise.all(content.map(async (binary) => String(await binary.bytes())));

describe('attachments at an endpoint', () => {
  afterEach(stopServers);

  it('binds parts in any order, with escaped ids, beside inline base64', async () => {
    const { post, calls, spool } = await serveWithSpool();
    const message = file(include('a%40x'), include('b%20y'), '<Content>dGhyZWU=</Content>');
    const base64 = 'Content-Transfer-Encoding: base64\r\n';
    const reply = await post(multipart(['b%20y', 'dHdv', base64], root(message), ['a@x', 'one']), mtom);
    expect(await contentsOf(calls[0])).to.eql(['one', 'two', 'three']);
    expect(spool.staged).to.eql(['two', 'one']);
    expect(reply.headers['content-type']).to.match(/^multipart\/related; type="application\/xop\+xml"/);
    expect(reply.text).to.include('\r\n\r\nthree\r\n');
  });

  it('streams parts back as inline base64 where MTOM is off', async () => {
    const { post } = await serveWithSpool({ mtom: 'never' });
    expect(textIn(await post(multipart(root(file(include('a'))), ['a', 'four']), mtom), 'Content')).to.equal(
      'Zm91cg==',
    );
  });

  it('keeps the parts of a refused caller off the spool, wherever they stand', async () => {
    const authenticate = {
      reads: 'message',
      authenticate: () => Promise.reject(new RequestError('unauthenticated', 'No.')),
    };
    const { post, spool } = await serveWithSpool({ authenticate });
    const reply = await post(multipart(['a', 'one'], root(file(include('a'), include('b'))), ['b', 'two']), mtom);
    expect(textIn(reply, 'faultstring')).to.equal('No.');
    expect(spool.staged).to.eql([]);
  });

  it('authorizes before the parts after the envelope are read, and hands the result to the handler', async () => {
    const authenticate = { reads: 'transport', authenticate: async ({ headers }) => headers.from };
    const authorize = async (name, _request, operation) => {
      if (name !== 'anna') throw new RequestError('unauthenticated', 'No.');
      return `${name} may ${operation.name}`;
    };
    const methods = { copy: (_, { caller }) => ({ content: [Binary.from(caller)] }) };
    const { post, spool } = await serveWithSpool({ authenticate, authorize, methods });
    const body = multipart(root(file(include('a'))), ['a', 'one']);
    expect(textIn(await post(body, { ...mtom, from: 'ben' }), 'faultstring')).to.equal('No.');
    expect(spool.staged).to.eql([]);
    expect((await post(body, { ...mtom, from: 'anna' })).text).to.include('anna may Copy');
  });

  it('sends only streamed content as MTOM in the mode streams', async () => {
    const { post } = await serveWithSpool({ mtom: 'streams' });
    const reply = await post(multipart(root(file(include('a'), '<Content>dHdv</Content>')), ['a', 'one']), mtom);
    expect(reply.text).to.include('\r\n\r\none\r\n').and.to.include('>dHdv<');
  });

  it('sends the attachments that a handler adds to its reply', async () => {
    const copy = (request, { replyAttachments }) => {
      replyAttachments.push(Binary.from('extra', 'text/plain'));
      return request;
    };
    const reply = await (await serveWithSpool({ methods: { copy } })).post(file('<Content>dHdv</Content>'));
    expect(reply.headers['content-type']).to.match(/^multipart\/related; type="text\/xml"/);
    expect(reply.text).to.match(/Content-Type: text\/plain[^]*\r\n\r\nextra\r\n/);
  });

  it('counts parts towards the envelope limit unless the endpoint streams them', async () => {
    const body = multipart(root(file(include('a'))), ['a', 'x'.repeat(2000)]);
    const limits = { envelopeBytes: 1000 };
    expect((await (await serveWithSpool({ limits })).post(body, mtom)).status).to.equal(200);
    expect((await (await serveWithSpool({ limits, streamAttachments: false })).post(body, mtom)).status).to.equal(413);
  });

  const whole = multipart(root(file(include('a'))), ['a', 'one'], ['b', 'two']);
  const refusals = [
    ['a missing part', whole.replace('<a>', '<c>'), {}, "no attachment 'cid:a'"],
    ['a missing root', whole.replace('<root>', '<other>'), {}, "no root part 'root'"],
    ['a doubled id', whole.replace('<b>', '<a>'), {}, "Two attachments have the id 'a'"],
    ['a broken upload', whole.slice(0, -8), {}, 'ends before its closing boundary'],
    ['too many parts', whole, { attachments: 1 }, 'limit of 1 attachments'],
    ['too many bytes', whole, { attachmentBytes: 5 }, 'limit of 5 bytes'],
  ];
  for (const [what, body, limits, reason] of refusals) {
    it(`refuses ${what} and leaves nothing staged`, async () => {
      const { post, calls, spool } = await serveWithSpool({ limits });
      expect(textIn(await post(body, mtom), 'faultstring')).to.include(reason);
      expect(spool.staged).not.to.eql([]);
      expect([calls, spool.live]).to.eql([[], 0]);
    });
  }
});
