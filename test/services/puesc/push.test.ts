import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import http from 'node:http';
import https from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import soap from 'soap';
import { CertificateAuthority } from '../../../src/security/pki/authority.js';
import { credentialPem } from '../../../src/security/pki/certificate.js';
import { parseXml } from '../../../src/xml/parse.js';
import { HOUR, MINUTE } from '../../support/clock.js';
import { describeWithReference, referencePath } from '../../support/reference.js';
import { type Puesc, sha1, startPuesc, valueOf } from './support.js';

const reply = (body) =>
  `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" xmlns:c="http://www.mf.gov.pl/schematy/SISC/WsChannel/2014/01_v2_0"
    xmlns:p="http://www.mf.gov.pl/uslugiBiznesowe/WsPush/Usluga/2014/01_v2_0"><s:Body>${body}</s:Body></s:Envelope>`;
const result = (sysRef) => [
  200,
  reply(`<p:AcceptDocumentResponse><c:result><c:sysRef>${sysRef}</c:sysRef></c:result></p:AcceptDocumentResponse>`),
];
const fault = (name, code) => [
  500,
  reply(`<s:Fault><faultcode>s:Server</faultcode><faultstring>no</faultstring><detail><p:${name}><p:error>
    <c:errorCode>${code}</c:errorCode><c:errorDesc>no</c:errorDesc></p:error></p:${name}></detail></s:Fault>`),
];

describe('PUESC push', () => {
  let puesc: Puesc, trader, servers;
  const stateOf = async ({ id }) => (await puesc.api('GET', `/outbound/${id}`)).body.state;
  const jobs = async () => (await puesc.sandbox.admin('GET', '/api/jobs?name=puesc.push')).text;
  const register = (url, more = {}) =>
    puesc.api('PUT', `/push/${trader.name}`, { url, username: 'seap', password: 'tajne', ...more });
  const digestOver = (secret, { Nonce, Created }) => sha1(Buffer.from(Nonce, 'base64'), Created, secret);

  async function listen(server, port = 0) {
    servers.push(server.listen(port, '127.0.0.1'));
    await once(server, 'listening');
    return `${server instanceof https.Server ? 'https' : 'http'}://127.0.0.1:${server.address().port}/push`;
  }

  /** Gives the answers in turn, and then accepts. */
  async function receiver(answers = [], credential?) {
    const calls = [];
    const serve = async (request, response) => {
      calls.push({ path: request.url, root: parseXml(await text(request)).root });
      const [status, body] = answers.shift() ?? result('ok');
      response.writeHead(status, { 'content-type': 'text/xml', location: '/elsewhere' }).end(body);
    };
    const url = await listen(
      credential ? https.createServer(credentialPem(credential), serve) : http.createServer(serve),
    );
    return { url, calls };
  }

  before(async () => (puesc = await startPuesc()));
  beforeEach(async () => ([trader, servers] = [await puesc.newTrader(), []]));
  afterEach(async () => {
    await puesc.api('DELETE', `/push/${trader.name}`);
    for (const server of servers) server.close().closeAllConnections();
  });
  after(() => puesc.sandbox.stop());

  describeWithReference('puesc', 'to the soap package', () => {
    it('arrives, in order, after the receiver was first down', async () => {
      const server = http.createServer();
      // Until it is up, its port drops every connection.
      const drop = (socket) => socket.destroy();
      const url = await listen(server.on('connection', drop));
      await register(url);
      const letters = [await trader.post({ caseId: 'A/1' }), await trader.post()];
      await puesc.sandbox.advance(MINUTE);
      expect(await stateOf(letters[0])).to.equal('pending');
      expect(await jobs()).to.contain('failed');

      const received = [];
      const AcceptDocument = ({ document }, _callback, headers) => {
        received.push({ document, headers });
        return { result: { sysRef: `ref-${received.length}` } };
      };
      const uri = join(referencePath('puesc'), 'WS_PUSH.wsdl');
      const services = { DocumentHandlingSvc: { DocumentHandlingPort: { AcceptDocument } } };
      await new Promise((callback) =>
        soap.listen(server.off('connection', drop), {
          path: '/push',
          services,
          uri,
          xml: readFileSync(uri, 'utf8'),
          callback,
        }),
      );
      await puesc.sandbox.advance(MINUTE);

      expect(
        received.map(({ document }) => document.dispatchId),
        await jobs(),
      ).to.eql(letters.map(({ id }) => id));
      const [{ document, headers }] = received;
      expect(document).to.deep.include({ caseId: 'A/1', targetSystems: { system: ['PODMIOT'] } });
      expect(atob(document.content.$value)).to.equal('<letter/>');
      expect(headers).to.include({ Action: 'AcceptDocument', To: url });
      const { Username, Password, Nonce, Created } = headers.Security.UsernameToken;
      expect([Username, Password.$value]).to.eql(['seap', digestOver('tajne', { Nonce: Nonce.$value, Created })]);
      expect(await stateOf(letters[1])).to.equal('delivered');
      expect((await trader.next()).documents).to.eql([]);
    });
  });

  it('is repeated after a technical fault, a 404, an empty sysRef or a redirect, which is not followed', async () => {
    const { url, calls } = await receiver([fault('techErrorFault', 'E001'), [404, ''], result(' '), [307, '']]);
    await register(url, { digest: 'sha1' });
    const letter = await trader.post();
    for (let attempt = 1; attempt <= 5; attempt++) {
      await puesc.sandbox.advance(HOUR);
      expect(await stateOf(letter)).to.equal(calls.length < 5 ? 'pending' : 'delivered');
    }
    expect(calls.map(({ path }) => path)).to.eql(Array(5).fill('/push'));
    const [Nonce, Created, Password] = ['Nonce', 'Created', 'Password'].map((name) => valueOf(calls[0].root, name));
    expect(Password).to.equal(digestOver(sha1('tajne'), { Nonce, Created }));
  });

  it('leaves a document to be pulled after a business fault', async () => {
    const { url, calls } = await receiver([fault('businessErrorFault', 'B001')]);
    const [declined, next] = [await trader.post(), await trader.post()];
    await register(url);
    await puesc.sandbox.drainJobs();
    await puesc.sandbox.advance(HOUR);
    expect([calls.length, await stateOf(next)]).to.eql([2, 'delivered']);
    expect((await trader.next()).document.dispatchId).to.equal(declined.id);
  });

  it('needs a trusted certificate with the registered fingerprint, and follows a correction at once', async () => {
    const request = { subject: 'CN=localhost', privateKey: puesc.sandbox.credential('puesc-trader').privateKey };
    const stranger = await (
      await CertificateAuthority.create({ ...request, subject: 'CN=Stranger' })
    ).issueServer(request);
    const known = await puesc.sandbox.authority.issueServer(request);
    const [untrusted, trusted] = [await receiver([], stranger), await receiver([], known)];
    const letter = await trader.post();
    for (const [{ url }, { certificate }, failure] of [
      [untrusted, stranger, 'certificate'],
      [trusted, stranger, 'fingerprint'],
    ]) {
      await register(url, { fingerprint: certificate.fingerprint256 });
      await puesc.sandbox.drainJobs();
      expect(await jobs()).to.contain(failure);
    }
    expect([...untrusted.calls, ...trusted.calls]).to.eql([]);
    await register(trusted.url, { fingerprint: known.certificate.fingerprint });
    await puesc.sandbox.drainJobs();
    expect([trusted.calls.length, await stateOf(letter)]).to.eql([1, 'delivered']);
  });

  it('stops when the address is removed or the account disabled, and never shows the password', async () => {
    const { url, calls } = await receiver();
    await register(url);
    expect((await puesc.api('GET', '/push')).body).to.eql([
      { account: trader.name, url, username: 'seap', digest: 'standard', fingerprint: null },
    ]);
    await trader.post();
    await puesc.api('DELETE', `/push/${trader.name}`);
    await puesc.sandbox.drainJobs();
    await puesc.sandbox.context.accounts.update(trader.name, { enabled: false });
    await register(url);
    await puesc.sandbox.drainJobs();
    expect(calls).to.eql([]);
  });

  it('refuses a registration that cannot work', async () => {
    const { url } = await receiver();
    const refused = [
      await register(url.replace('http', 'ftp')),
      await register(url.replace('//', '//a:b@')),
      await register(url, { fingerprint: 'ab'.repeat(20) }),
    ];
    expect(refused.map(({ status }) => status)).to.eql([400, 400, 400]);
    expect((await puesc.api('PUT', '/push/nobody', { url, username: 'a', password: 'b' })).status).to.equal(404);
  });
});
