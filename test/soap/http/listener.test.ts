import { once } from 'node:events';
import { request } from 'node:http';
import { text } from 'node:stream/consumers';
import { gunzipSync, gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { RequestError } from '../../../src/soap/errors.js';
import { createListener } from '../../../src/soap/http/listener.js';
import { silentLogger } from '../../../src/soap/logger.js';
import { send } from '../../support/http.js';
import { envelope, listen, order, serveShop, stopServers, textIn } from '../support/shop.js';

const begin = (url, headers = {}) =>
  request(url, { method: 'POST', agent: false, headers: { 'content-type': 'text/xml', ...headers } }).on(
    'error',
    () => {},
  );

async function replyTo(sending) {
  const [response] = await once(sending, 'response');
  return { status: response.statusCode, headers: response.headers, text: await text(response) };
}

describe('createListener', () => {
  afterEach(stopServers);

  it('routes by path, and refuses other paths, methods and media types', async () => {
    const { url, post } = await serveShop();
    expect((await send(`${url}/?wsdl`)).status).to.equal(200);
    expect((await send(`${url}s`)).status).to.equal(404);
    expect(await send(url, { method: 'PUT' })).to.nested.include({ status: 405, 'headers.allow': 'POST' });
    const reply = await post(envelope(order()), { 'content-type': 'application/x-www-form-urlencoded' });
    expect(reply.status).to.equal(415);
    expect(textIn(reply, 'faultstring')).to.include('must be text/xml');
  });

  it('serves a plain route under a prefix, and hides its unexpected errors', async () => {
    const handle = async ({ path }) => {
      throw path === '/files/known' ? new RequestError('invalid', 'Bad name.') : new Error('secret');
    };
    const origin = await listen(createListener([{ path: '/files/*', handle }], { log: silentLogger }));
    expect(await send(`${origin}/files/known`)).to.include({ status: 400, text: 'Bad name.\n' });
    const reply = await send(`${origin}/files/other`);
    expect(reply.status).to.equal(500);
    expect(reply.text).not.to.include('secret');
  });

  it('refuses two routes on one path', () => {
    expect(() => createListener([{ path: '/a' }, { path: '/a/' }])).to.throw('Two routes');
  });

  it('reads a chunked body', async () => {
    const sending = begin((await serveShop()).url);
    for (const piece of envelope(order()).match(/.{1,9}/g)) sending.write(piece);
    expect(textIn(await replyTo(sending.end()), 'Text')).to.equal('2 × tea');
  });

  it('reads and writes gzip', async () => {
    const { post } = await serveShop();
    const item = 'tea'.repeat(1000);
    const reply = await post(gzipSync(envelope(order(item))), {
      'content-encoding': 'gzip',
      'accept-encoding': 'br, gzip',
    });
    expect(gunzipSync(reply.bytes).toString()).to.include(item);
    expect((await post(envelope(order(item)), { 'accept-encoding': 'gzip;q=0' })).text).to.include(item);
  });

  it('refuses broken and unknown compression', async () => {
    const { post } = await serveShop();
    expect((await post(gzipSync(envelope(order())).subarray(0, 40), { 'content-encoding': 'gzip' })).status).to.equal(
      400,
    );
    expect((await post('x', { 'content-encoding': 'br' })).status).to.equal(415);
  });

  describe('Expect: 100-continue', () => {
    it('asks for the body', async () => {
      const sending = begin((await serveShop()).url, { expect: '100-continue' });
      await once(sending, 'continue');
      expect((await replyTo(sending.end(envelope(order())))).status).to.equal(200);
    });

    it('does not ask for one that it will refuse', async () => {
      const sending = begin((await serveShop()).url, { expect: '100-continue', 'content-length': 40_000_000 });
      sending.on('continue', () => expect.fail('asked for the body'));
      expect((await replyTo(sending)).status).to.equal(413);
    });
  });

  describe('limits', () => {
    const serveWith = (limits) => serveShop({ listener: { limits } });

    it('counts the size after decompression, and without a Content-Length', async () => {
      const { post } = await serveWith({ envelopeBytes: 10_000 });
      const large = envelope(order('x'.repeat(500_000)));
      for (const reply of [
        await post(gzipSync(large), { 'content-encoding': 'gzip' }),
        await post(large, { 'transfer-encoding': 'chunked', connection: 'keep-alive' }),
      ]) {
        expect(reply.status).to.equal(413);
        expect(textIn(reply, 'faultstring')).to.include('10000 bytes');
      }
    });

    it('applies the configured depth and node count', async () => {
      expect((await (await serveWith({ depth: 3 })).post(envelope(order()))).text).to.include('3 levels');
      expect((await (await serveWith({ nodes: 5 })).post(envelope(order()))).text).to.include('5 XML nodes');
    });

    it('turns a large request away while memory is taken, but not a small one', async () => {
      const [entered, gate] = [new EventTarget(), new EventTarget()];
      const hold = async (request, next) => {
        if (request.action === 'hold') {
          entered.dispatchEvent(new Event('entered'));
          await once(gate, 'open');
        }
        return next(request);
      };
      const { post } = await serveShop({
        interceptors: [{ intercept: hold }],
        listener: { limits: { bytesInFlight: 400_000 } },
      });
      const large = envelope(order('x'.repeat(350_000)));
      const held = post(large, { soapaction: 'hold' });
      await once(entered, 'entered');
      expect(await post(large, { connection: 'keep-alive' })).to.nested.include({
        status: 503,
        'headers.retry-after': '1',
      });
      expect((await post(envelope(order()))).status).to.equal(200);
      gate.dispatchEvent(new Event('open'));
      expect((await held).status).to.equal(200);
      expect((await post(large)).status).to.equal(200);
    });

    it('gives up on a sender that trickles', async () => {
      const sending = begin((await serveWith({ slowSenderSeconds: 0.1 })).url);
      const trickle = setInterval(() => sending.write(' '), 10);
      const reply = await replyTo(sending).finally(() => clearInterval(trickle));
      expect(reply.status).to.equal(408);
      expect(textIn(reply, 'faultstring')).to.include('more slowly than 1024 bytes per second');
    });
  });
});
