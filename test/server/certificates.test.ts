import { generateKeyPairSync } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { Agent } from 'node:https';
import { join } from 'node:path';
import { connect } from 'node:tls';
import { expect } from 'chai';
import { CertificateAuthority } from '../../src/security/pki/authority.js';
import { credentialPem } from '../../src/security/pki/certificate.js';
import { clients, setProperties, SMP_PATH, smpClient } from '../services/sml/support.js';
import { call, EORI, tokenFields } from '../services/sdscau/support.js';
import { DAY } from '../support/clock.js';
import { temporaryFolder } from '../support/folders.js';
import { rejection } from '../support/rejection.js';
import { startSandbox, type TestSandbox } from '../support/sandbox.js';

describe('reloading certificates', function () {
  this.timeout(120_000);
  const folder = temporaryFolder();
  const pathOf = (name) => join(folder, name);
  let sandbox: TestSandbox, first, second, outside, client;

  function install(name, credential) {
    const { cert, key } = credentialPem(credential);
    writeFileSync(pathOf(`${name}.pem`), cert);
    writeFileSync(pathOf(`${name}.key`), key);
  }
  const reload = () => sandbox.admin('POST', '/api/certificates/reload');
  async function presented() {
    const socket = connect({ port: Number(new URL(sandbox.url).port), host: 'localhost', ...sandbox.tls() });
    await once(socket, 'secureConnect');
    const { subject } = socket.getPeerX509Certificate();
    socket.destroy();
    return subject;
  }

  before(async () => {
    sandbox = await startSandbox({ services: ['sml', 'sdscau', 'xvergabe'] });
    const keyOf = (identity) => sandbox.credential(identity).privateKey;
    first = await sandbox.authority.issueServer({ subject: 'CN=first', privateKey: keyOf('sml-smp') });
    second = await sandbox.authority.issueServer({ subject: 'CN=second', privateKey: keyOf('sml-admin') });
    outside = await CertificateAuthority.create({ subject: 'CN=Outside', privateKey: keyOf('sml-other-smp') });
    client = await outside.issueClient({ subject: 'CN=SMP_outside,O=Outside,C=BE', privateKey: keyOf('sml-smp') });
    reset();
    await sandbox.restart({
      tls: { cert: pathOf('tls.pem'), key: pathOf('tls.key') },
      signing: { cert: pathOf('signing.pem'), key: pathOf('signing.key') },
      trust: { anchors: [pathOf('anchor.pem')], crls: [pathOf('list.crl')] },
      xvergabe: { issuers: [pathOf('anchor.pem')] },
    });
  });
  function reset() {
    for (const name of ['tls', 'signing', 'anchor']) install(name, first);
    writeFileSync(pathOf('list.crl'), outside.issueCrl());
  }
  afterEach(async () => {
    reset();
    await sandbox.server.reloadCertificates();
  });
  after(() => sandbox?.stop());

  it('presents the new certificate, keeps open connections, and still asks for a client certificate', async () => {
    const agent = new Agent({ keepAlive: true });
    await sandbox.get('/nothing', { agent });
    const [[connection]] = Object.values(agent.freeSockets);
    install('tls', second);
    expect(await presented()).to.equal('CN=first');
    expect((await reload()).status).to.equal(200);
    expect(await presented()).to.equal('CN=second');
    await sandbox.get('/nothing', { agent });
    expect(Object.values(agent.freeSockets)[0][0]).to.equal(connection);
    agent.destroy();
    await clients(sandbox, 'sml-admin').monitoring.isAlive({});
  });

  it('signs and decrypts with the new key', async () => {
    await setProperties(sandbox, { signResponse: true });
    const signers = async () => {
      const { text } = await sandbox.post(SMP_PATH, readSmp, { as: 'sml-smp' });
      return [first, second].map(({ certificate }) => text.includes(certificate.raw.toString('base64')));
    };
    const decrypts = async ({ certificate }) => {
      install('recipient', { ...first, certificate });
      const view = Object.create(sandbox, { info: { value: { serverCert: pathOf('recipient.pem') } } });
      return (
        (await call(sandbox, 'retrieveNewOutputMessagesIds', { receiver: EORI }, tokenFields(view))).status === 200
      );
    };
    await smpClient(sandbox, 'sml-smp', 'signed').register();
    expect([await signers(), await decrypts(first), await decrypts(second)]).to.eql([[true, false], true, false]);
    install('signing', second);
    await reload();
    expect([await signers(), await decrypts(first), await decrypts(second)]).to.eql([[false, true], false, true]);
    await setProperties(sandbox, { signResponse: false });
  });

  it('follows an authority that is added, revokes and is removed, in every store', async () => {
    const verdicts = async () => {
      const headers = { accept: 'application/wsdl+xml' };
      const passes = (promise) =>
        promise.then(
          () => true,
          () => false,
        );
      return [
        await passes(sandbox.context.trust.verify(client.certificate)),
        await passes(clients(sandbox, client).bdmsl.isAlive({})),
        (await sandbox.get('/xvg/demo', { as: client, headers })).status === 200,
      ];
    };
    const after = async (change) => (change(), await reload(), verdicts());
    const list = (...revoked) => writeFileSync(pathOf('list.crl'), outside.issueCrl({ revoked }));
    expect(await verdicts()).to.eql([false, false, false]);
    expect(await after(() => install('anchor', outside.credential))).to.eql([true, true, true]);
    expect(await after(() => list(client.certificate))).to.eql([false, false, false]);
    expect(await after(() => list())).to.eql([true, true, true]);
    expect(await after(() => install('anchor', first))).to.eql([false, false, false]);
  });

  it('changes nothing when one file is unusable, and names it', async () => {
    install('tls', second);
    writeFileSync(pathOf('signing.key'), credentialPem(second).key);
    expect(await reload()).to.nested.include({
      status: 409,
      'body.message': 'signing.key: The private key does not belong to the certificate.',
    });
    const { privateKey } = generateKeyPairSync('ec', { namedCurve: 'P-256' });
    install('signing', await sandbox.issue({ subject: 'CN=curve', privateKey }));
    expect((await rejection(sandbox.server.reloadCertificates())).message).to.include('another algorithm');
    expect(await presented()).to.equal('CN=first');
    expect(sandbox.context.credential().certificate.subject).to.equal('CN=first');
  });

  it('warns of certificates that expire soon or have expired, and lists them first', async () => {
    const expiring = (subject, days) =>
      sandbox.authority.issueServer({
        subject,
        privateKey: first.privateKey,
        notBefore: new Date(Date.now() - 9 * DAY),
        notAfter: new Date(Date.now() + days * DAY),
      });
    const warnings = () => sandbox.logs.filter(({ msg }) => /^A certificate/.test(msg as string));
    expect(warnings()).to.eql([]);
    install('tls', await expiring('CN=soon', 10.5));
    install('anchor', await expiring('CN=later', 31));
    const [old, renewed] = [await expiring('CN=old', -2), await expiring('CN=older', -1)].map((one) => one.certificate);
    const { accounts } = sandbox.server.services.find(({ definition }) => definition.name === 'xvergabe').context;
    await accounts.create('late', { attributes: {}, certificates: [old] });
    await accounts.create('renewed', { attributes: {}, certificates: [renewed, second.certificate] });
    await reload();
    expect(warnings().map(({ level, subject, account, daysLeft }) => [level, subject, account ?? daysLeft])).to.eql([
      ['error', 'CN=old', 'xvergabe/late'],
      ['warn', 'CN=soon', 10],
    ]);
    const { body } = await sandbox.admin('GET', '/api/certificates');
    expect(body.slice(0, 3).map(({ use }) => use)).to.eql(['account', 'tls', 'trust']);
  });
});

const readSmp = `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body>
  <ReadServiceMetadataPublisherService xmlns="http://busdox.org/serviceMetadata/locator/1.0/">
    <ServiceMetadataPublisherID>signed</ServiceMetadataPublisherID>
  </ReadServiceMetadataPublisherService></s:Body></s:Envelope>`;
