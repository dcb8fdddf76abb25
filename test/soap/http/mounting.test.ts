import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import express from 'express';
import fastify from 'fastify';
import soap from 'soap';
import { Binary, createClient, createListener, endpoint, fastifyPlugin } from '../../../src/index.js';
import { silentLogger } from '../../../src/soap/logger.js';
import { send } from '../../support/http.js';
import { envelope, listen, order, shop, ShopHandler, stopServers, textIn } from '../support/shop.js';

const routes = () => [endpoint(shop, new ShopHandler(), { path: '/shop' })];

const post = (url, type, body, headers = {}) =>
  send(url, { method: 'POST', headers: { 'content-type': type, ...headers } }, body);

function inExpress(...parsers) {
  const app = express().use((_request, response, next) => (response.set('x-app', 'yes'), next()));
  app.use(express.json(), express.urlencoded(), ...parsers).use('/v1/:tenant', createListener(routes()));
  app.post('/v1/acme/echo', (request, response) => response.json(request.body));
  return listen(app);
}

// Each serves the shop under /v1/acme, beside a JSON route of its own.
const APPS = {
  Express: () => inExpress(),
  'Express, after a parser that keeps the bytes': () => inExpress(express.raw({ type: () => true })),
  async Fastify() {
    const app = fastify().addHook('onRequest', async (_request, reply) => void reply.header('x-app', 'yes'));
    app.addContentTypeParser('text/xml', { parseAs: 'string' }, async () => 'not for the endpoint');
    app.register(fastifyPlugin(routes()), { prefix: '/v1/:tenant' });
    app.post('/v1/acme/echo', async ({ body }) => body);
    await app.ready();
    return listen(app.routing);
  },
};

describe('mounting', () => {
  after(stopServers);

  it('serves in node:http, alone or ahead of another listener', async () => {
    const listener = createListener(routes());
    const alone = await listen(listener);
    const ahead = await listen((request, response) => listener(request, response, () => response.end('home')));
    for (const origin of [alone, ahead]) {
      expect(textIn(await post(`${origin}/shop`, 'text/xml', envelope(order())), 'Text')).to.equal('2 × tea');
    }
    expect([(await send(alone)).status, (await send(ahead)).text]).to.deep.equal([404, 'home']);
  });

  for (const [name, start] of Object.entries(APPS)) {
    describe(`in ${name}`, () => {
      let base: string;
      before(async () => (base = `${await start()}/v1/acme`));

      it('serves a client that finds the prefix in ?wsdl', async () => {
        const client = await soap.createClientAsync(`${base}/shop?wsdl`);
        expect((await client.OrderAsync({ Item: 'tea', Count: 3 }))[0].Text).to.equal('3 × tea');
      });

      it("takes compressed UTF-16, and keeps the app's response headers", async () => {
        const body = gzipSync(Buffer.from(`\uFEFF${envelope(order('čaj'))}`, 'utf16le'));
        const reply = await post(`${base}/shop`, 'text/xml; charset=utf-16', body, { 'content-encoding': 'gzip' });
        expect([textIn(reply, 'Text'), reply.headers['x-app']]).to.deep.equal(['2 × čaj', 'yes']);
      });

      it('takes MTOM', async () => {
        const bytes = Buffer.from([0, 255, 13, 10, 128]);
        const client = createClient(shop, { url: `${base}/shop`, mtom: true });
        const { content } = await client.copy({ content: [Binary.from(bytes)] });
        expect(await content[0].bytes()).to.deep.equal(bytes);
      });

      it("refuses with a fault, and leaves the app's own routes alone", async () => {
        expect(textIn(await post(`${base}/shop`, 'text/xml', '<open'), 'faultcode')).to.match(/:Client$/);
        expect((await post(`${base}/echo`, 'application/json', '{"a":1}')).text).to.equal('{"a":1}');
      });
    });
  }

  it('logs what to do when a parser has turned the body into text', async () => {
    const errors = [];
    const log = { ...silentLogger, child: () => log, error: ({ err }) => errors.push(err.message) };
    const url = await listen(express().use(express.text({ type: 'text/xml' }), createListener(routes(), { log })));
    expect((await post(`${url}/shop`, 'text/xml', envelope(order()))).status).to.equal(500);
    expect(errors.join()).to.include('Mount this before body parsers');
  });

  it("writes a handler's unexpected error to standard error when it has no logger", async () => {
    const url = await listen(createListener(routes()));
    const { write } = process.stderr;
    let written = '';
    process.stderr.write = (text) => Boolean((written += text));
    const reply = await post(`${url}/shop`, 'text/xml', envelope(order('crash'))).finally(
      () => (process.stderr.write = write),
    );
    expect(written).to.include('hunter2').and.include(reply.headers['x-request-id']);
    expect(reply.text).not.to.include('hunter2');
  });
});
