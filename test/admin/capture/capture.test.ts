import { readFileSync } from 'node:fs';
import { Agent } from 'node:https';
import { join } from 'node:path';
import { expect } from 'chai';
import iconv from 'iconv-lite';
import { Capture } from '../../../src/admin/capture/capture.js';
import { captureSettings } from '../../../src/admin/capture/settings.js';
import { startServer } from '../../../src/server/server.js';
import { CallRecord } from '../../../src/soap/http/record.js';
import { HOUR } from '../../support/clock.js';
import { temporaryFolder } from '../../support/folders.js';
import { send } from '../../support/http.js';
import { projectRoot } from '../../support/reference.js';
import { startSandbox, type TestSandbox } from '../../support/sandbox.js';

const PATH = '/edelivery-sml/manageparticipantidentifier';
const migration = (key, smp = 'smp-1') => `<Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/"><Body>
<PrepareMigrationRecord xmlns="http://busdox.org/serviceMetadata/locator/1.0/">
<ServiceMetadataPublisherID>${smp}</ServiceMetadataPublisherID>
<ParticipantIdentifier xmlns="http://busdox.org/transport/identifiers/1.0/" scheme="iso6523-actorid-upis">0088:1</ParticipantIdentifier>
<MigrationKey>${key}</MigrationKey></PrepareMigrationRecord></Body></Envelope>`;

describe('message capture', () => {
  let sandbox: TestSandbox;
  const post = (body, options = {}) => sandbox.post(PATH, body, { as: 'sml-smp', ...options });
  const shown = async ({ headers }) => (await sandbox.admin('GET', `/api/exchanges/${headers['x-request-id']}`)).body;
  const list = async (query = '') => (await sandbox.admin('GET', `/api/exchanges?${query}`)).body;
  const stored = () => sandbox.context.database.sql('captured_exchanges');
  before(
    async () =>
      (sandbox = await startSandbox({ services: ['sml', 'xvergabe'], settings: { jobs: { enabled: false } } })),
  );
  beforeEach(() => sandbox.admin('DELETE', '/api/exchanges'));
  after(() => sandbox.stop());

  it('keeps the steps, the cause and both messages, but no secret in any encoding', async () => {
    const body = iconv.encode(migration('Hunter2!!aB3'), 'utf-16');
    const exchange = await shown(await post(body, { basic: { username: 'a', password: 'Hunter2' } }));
    expect(exchange).to.include({ service: 'sml', operation: 'PrepareToMigrate', status: 500, path: PATH });
    expect(exchange.caller).to.contain('SMP_sandbox');
    expect(exchange.steps.at(-1)).to.eql({ name: 'handle', failure: exchange.refusal });
    expect(exchange.request.body).to.equal(migration('••••••'));
    expect(exchange.request.headers).to.deep.include(['authorization', 'Basic ••••••']);
    expect(exchange.reply.body).to.contain('Fault');
    expect(JSON.stringify(await stored()))
      .not.to.contain('Hunter2')
      .and.not.contain(btoa('a:Hunter2'));
  });

  it('tells the cause that the caller is not told, and keeps a sealed offer sealed', async () => {
    const offer = readFileSync(join(projectRoot, 'fixtures/xvergabe/send-offer.xml'), 'utf8');
    const options = { as: 'xvergabe-bidder', headers: { 'content-type': 'application/soap+xml' } };
    const refused = await sandbox.post('/xvergabe', offer.replace('CONTAINER', btoa('Our price')), options);
    const { refusal, steps } = await shown(refused);
    expect(steps).to.deep.include({ name: 'password', failure: refusal });
    expect(refused.text).not.to.contain(refusal);

    const { password } = sandbox.login('xvergabe-bidder');
    const valid = offer.replace('PASSWORD', password).replace(/TENDER_ID|ITT_MESSAGE_ID/g, crypto.randomUUID());
    const quoted = await sandbox.post('/xvergabe', valid.replace('CONTAINER', 'Our price:\n 5 €'), options);
    expect((await shown(quoted)).request.body).to.contain('Büromöbel');
    expect(JSON.stringify(await stored())).not.to.match(new RegExp(`Our price|${btoa('Our price')}|${password}`));
  });

  it('shows the certificate of a caller who was refused before the body was read', async () => {
    const expired = await sandbox.issue({ subject: 'CN=SMP_old', notBefore: new Date(0), notAfter: new Date(1000) });
    const exchange = await shown(await post(migration('k'), { as: expired }));
    expect(exchange.certificate.subject).to.equal('CN=SMP_old');
    expect(exchange.refusal).to.contain('expired');
    expect(exchange.request).not.to.have.property('body');
  });

  it('lists newest first, filters, pages and searches for text as it is', async () => {
    await post(migration('k', '100%_Žluť'));
    await post('<a>\0');
    await sandbox.get(`${PATH}?wsdl`);
    await sandbox.get('/nowhere?password=x');
    const all = await list();
    expect(all.map(({ status }) => status)).to.eql([404, 200, 500, 500]);
    expect(all[0]).to.include({ path: '/nowhere', refusal: 'There is no service at this path.' });
    expect(await list('refused=false')).to.eql([all[1]]);
    expect(await list(`service=sml&limit=1&before=${all[1].sequence}`)).to.eql([all[2]]);
    expect(await list(`search=${encodeURIComponent('preparetomigrate %_Žluť')}`)).to.eql([all[3]]);
    expect(await list('search=1%25')).to.eql([]);
    expect((await sandbox.admin('GET', '/api/exchanges/unknown')).status).to.equal(404);
  });

  it('writes what it still holds when the server stops, and forgets by age', async () => {
    await post('<a/>');
    await sandbox.restart();
    expect(await list()).to.have.length(1);
    await sandbox.advance(73 * HOUR);
    expect(await stored()).to.eql([]);
    sandbox.clock.reset();
  });

  it('keeps to its bounds in length, number and size', async () => {
    await sandbox.restart({ capture: { maxBodyCharacters: 30, maxExchanges: 3 } });
    const agent = new Agent({ keepAlive: true });
    for (let count = 0; count < 5; count++) await post('<a/>', { agent });
    const { request } = await shown(await post(`<a><Password>${'x'.repeat(50)}</Password></a>`, { agent }));
    agent.destroy();
    expect(request).to.include({ body: '<a><Password>••••••', truncated: true, length: 78 });
    expect(await list()).to.have.length(3);

    await sandbox.restart({ capture: { maxBytes: 30_000 } });
    for (const letter of 'ab') await post(`<a>${letter.repeat(20_000)}</a>`);
    expect(await list()).to.have.length(1);
    expect(await list('search=bbbbbbbbbbbbbbbb')).to.have.length(1);
  });

  it('skips what comes too fast, successes before refusals', async () => {
    await sandbox.restart({ capture: {} });
    const { context, definition } = sandbox.server.services[0];
    const settings = { ...captureSettings.parse({}), bodies: true };
    const capture = new Capture({ ...context, settings, services: [{ definition }] });
    const environment = { clock: sandbox.clock };
    for (const refusal of [...Array(300).fill(undefined), ...Array(300).fill('No')]) {
      const record = Object.assign(new CallRecord(), { refusal });
      const peer = { address: '', certificates: () => [] };
      capture.observe({ id: 'x', method: 'GET', path: '/', headers: {}, record, peer, environment }, { status: 200 });
    }
    await capture.flush();
    expect([(await list('refused=false&limit=1000')).length, (await list('refused=true&limit=1000')).length]).to.eql([
      250, 250,
    ]);
    expect(sandbox.logs.find(({ skipped }) => skipped)).to.include({ skipped: 100 });
  });

  it('captures the refusal of a certificate that a proxy has garbled', async () => {
    await sandbox.restart({ proxy: { addresses: ['127.0.0.1', '::1'], certificateHeader: 'x-certificate' } });
    const exchange = await shown(await post('<a/>', { headers: { 'x-certificate': 'garbled' } }));
    expect(exchange.refusal).to.match(/certificate/i);
    expect(exchange).not.to.have.property('certificate');
  });

  it('can be turned off', async () => {
    await sandbox.restart({ capture: { enabled: false } });
    await post('<a/>');
    expect(await list()).to.eql([]);
  });

  it('keeps no bodies and offers no files outside the sandbox', async () => {
    const token = 'a-token-of-some-length';
    const settings = {
      services: ['sml'],
      sml: { zone: 'sml.test' },
      dns: { port: 0 },
      data: temporaryFolder(),
      port: 0,
      admin: { port: 0, token },
    };
    const server = await startServer({
      settings: {
        ...settings,
        tls: { enabled: false },
        logLevel: 'silent',
      },
    });
    try {
      const admin = (path) => send(server.adminUrl + path, { headers: { authorization: `Bearer ${token}` } });
      const { headers } = await send(
        server.url + PATH,
        { method: 'POST', headers: { 'content-type': 'text/xml' } },
        '<a/>',
      );
      const { request, reply } = JSON.parse((await admin(`/api/exchanges/${headers['x-request-id']}`)).text);
      expect([request.body, reply.body]).to.eql([undefined, undefined]);
      expect(reply.length).to.be.above(100);
      expect((await admin('/api/sandbox/files/ca.pem')).status).to.equal(404);
    } finally {
      await server.stop();
    }
  });

  it('answers requests although it cannot store them', async () => {
    await sandbox.restart({ capture: {} });
    await sandbox.context.database.transaction(async ({ sql }) => sql.schema.dropTable('captured_exchanges'));
    expect((await sandbox.get(`${PATH}?wsdl`)).status).to.equal(200);
    await sandbox.stop();
    expect(sandbox.logs.map(({ msg }) => msg)).to.include('Captured exchanges were not stored');
  });
});
