import { once } from 'node:events';
import { readFileSync, rmSync, statSync } from 'node:fs';
import { Agent } from 'node:https';
import { createServer } from 'node:net';
import { join } from 'node:path';
import { expect } from 'chai';
import { z } from 'zod';
import { startServer } from '../../src/server/server.js';
import { defineService } from '../../src/services/service.js';
import { plainText } from '../../src/soap/http/route.js';
import { DAY } from '../support/clock.js';
import { temporaryFolder } from '../support/folders.js';
import { send } from '../support/http.js';
import { notes } from '../support/notes-service.js';
import { rejection } from '../support/rejection.js';
import { startSandbox, type TestSandbox } from '../support/sandbox.js';

describe('the sandbox', () => {
  let sandbox: TestSandbox;
  before(async () => (sandbox = await startSandbox({ services: [notes] })));
  after(() => sandbox.stop());

  it('describes itself in a private sandbox.json', () => {
    const info = JSON.parse(readFileSync(join(sandbox.data, 'sandbox.json'), 'utf8'));
    expect(info).to.have.keys('url', 'adminUrl', 'adminToken', 'ca', 'serverCert', 'identities');
    expect(info.url).to.match(/^https:\/\/localhost:\d+$/);
    expect(info.identities.writer).to.have.keys('username', 'password', 'cert', 'key', 'p12', 'p12Password', 'eori');
    for (const file of [sandbox.infoFile, info.identities.writer.key])
      expect(statSync(file).mode & 0o777).to.equal(0o600);
  });

  it('leaves the judgement of a client certificate to the endpoint', async () => {
    expect((await sandbox.get('/who')).text).to.equal('Hello\n');
    expect((await sandbox.get('/who', { as: 'writer' })).text).to.match(/^Hello CN=Writer/);
  });

  it('sees the whole chain of a client that tries to resume its session', async () => {
    const { privateKey } = sandbox.credential('writer');
    const intermediate = await sandbox.authority.issueIntermediate({
      subject: 'CN=Middle',
      privateKey: sandbox.context.credential().privateKey,
    });
    const as = await intermediate.issueClient({ subject: 'CN=Leaf', privateKey });
    for (const maxVersion of ['TLSv1.2', 'TLSv1.3'] as const) {
      const agent = new Agent({ maxVersion });
      for (let call = 0; call < 2; call++)
        expect((await sandbox.get('/who', { as, agent })).text).to.include('CN=Leaf CN=Middle');
    }
  });

  it('keeps identities and data across a restart, and reports a failing check without its reason', async () => {
    const before = { ...sandbox.info, pem: readFileSync(sandbox.info.identities.writer.cert, 'utf8') };
    await sandbox.admin('PUT', '/api/note-pad/notes/kept', { content: btoa('text') });
    expect((await sandbox.admin('GET', '/readyz')).status).to.equal(200);
    await sandbox.restart({ 'note-pad': { greeting: '' } });
    expect(sandbox.info).to.deep.include({ identities: before.identities, adminToken: before.adminToken });
    expect(readFileSync(sandbox.info.identities.writer.cert, 'utf8')).to.equal(before.pem);
    expect((await sandbox.admin('GET', '/api/note-pad/notes/kept')).text).to.equal('text');
    expect(await sandbox.admin('GET', '/readyz')).to.deep.include({
      status: 503,
      body: { status: 'unavailable', failing: ['note-pad.greeting'] },
    });
  });

  it('can reach itself behind a public URL', async () => {
    await sandbox.restart({ publicUrl: 'https://gate.test/soap/' });
    const { publicUrl, localUrl, outboundTls } = sandbox.context;
    const { status } = await send(`${localUrl}/who`, { ...outboundTls, servername: 'gate.test' });
    await sandbox.restart({ publicUrl: undefined });
    expect([publicUrl, status]).to.eql(['https://gate.test/soap', 200]);
  });

  it('keeps audit entries for as long as it is told to', async () => {
    await sandbox.restart({ auditRetentionDays: 10 });
    await sandbox.admin('PUT', '/api/note-pad/notes/old', { content: '' });
    for (const [days, entries] of [
      [9, 1],
      [2, 0],
    ]) {
      await sandbox.advance(days * DAY);
      expect((await sandbox.admin('GET', '/api/audit?subject=old')).body).to.have.length(entries);
    }
  });

  it('issues new certificates once its authority has been removed', async () => {
    await sandbox.restart({ certs: temporaryFolder() });
    rmSync(sandbox.info.ca.replace(/pem$/, 'key'));
    await sandbox.restart();
    expect(await sandbox.context.trust.verify(sandbox.credential('writer').certificate)).to.have.length(2);
    expect((await sandbox.get('/who')).status).to.equal(200);
  });
});

describe('a server without the sandbox', () => {
  const start = (service, settings = {}) =>
    startServer({
      services: [service],
      settings: {
        services: [service.name],
        data: temporaryFolder(),
        port: 0,
        admin: { port: 0 },
        tls: { enabled: false },
        logLevel: 'silent',
        ...settings,
      },
    });
  const serviceWith = (start) => defineService({ name: 'test', settings: z.object({}), start });
  const idle = serviceWith(() => ({ seed: () => Promise.reject(new Error('seeded')) }));

  it('has no credentials and no sandbox data', async () => {
    const server = await start(idle);
    const refusal = await send(`${server.adminUrl}/api/jobs`, { headers: { authorization: 'Bearer undefined' } });
    const health = await send(`${server.adminUrl}/healthz`);
    await server.stop();
    expect([refusal.status, health.status, server.sandbox]).to.eql([401, 200, undefined]);
    expect((await rejection(start(idle, { tls: {} }))).message).to.include('tls.cert and tls.key are required');
    expect((await rejection(start(serviceWith(({ credential }) => credential())))).message).to.include('signing.cert');
  });

  it('names the setting whose file is unusable', async () => {
    const missing = join(temporaryFolder(), 'missing.pem');
    expect((await rejection(start(idle, { tls: { cert: missing, key: missing } }))).message).to.match(
      /^tls.cert: ENOENT/,
    );
    expect((await rejection(start(idle, { trust: { anchors: ['package.json'] } }))).message).to.match(
      /^trust.anchors.*not an X.509/,
    );
  });

  it('explains a busy port, and stops what had started', async () => {
    const other = createServer().listen(0, '127.0.0.1');
    await once(other, 'listening');
    let stopped = false;
    const service = serviceWith(() => ({ stop: async () => (stopped = true) }));
    const error = await rejection(start(service, { admin: { port: other.address().port } })).finally(() =>
      other.close(),
    );
    expect(error.message).to.match(/is in use. Choose another with --admin-port/);
    expect(stopped).to.be.true;
  });

  it('binds and closes a DNS listener', async () => {
    const events = [];
    const dns = async (address) => (events.push(address), { port: 5300, close: async () => events.push('closed') });
    const server = await start(
      serviceWith(() => ({ listeners: { dns } })),
      { dns: { port: 0 } },
    );
    await server.stop();
    expect([server.dnsPort, ...events]).to.eql([5300, { host: '127.0.0.1', port: 0 }, 'closed']);
  });

  for (const [title, shutdownSeconds, outcome] of [
    ['lets a request finish when it stops', 20, 'fulfilled'],
    ['cuts off a request after the grace period', 0, 'rejected'],
  ]) {
    it(title, async () => {
      let stopping;
      const route = ({ database }) => ({
        path: '/slow',
        async handle() {
          stopping = server.stop();
          if (outcome === 'rejected') await stopping;
          await database.transaction((tx) => tx.sql('jobs').delete());
          return plainText(200, 'done');
        },
      });
      const server = await start(
        serviceWith((context) => ({ routes: [route(context)] })),
        { shutdownSeconds },
      );
      const [reply] = await Promise.allSettled([send(`${server.url}/slow`)]);
      await stopping;
      expect(reply.status).to.equal(outcome);
      if (reply.status === 'fulfilled') expect(reply.value.text).to.equal('done\n');
    });
  }
});
