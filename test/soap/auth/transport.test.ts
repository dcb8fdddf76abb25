import { expect } from 'chai';
import { withBasic } from '../../../src/soap/auth/basic-client.js';
import { basic } from '../../../src/soap/auth/basic.js';
import { clientCertificate } from '../../../src/soap/auth/client-certificate.js';
import { both, mapCaller } from '../../../src/soap/auth/combine.js';
import { passwordList } from '../../../src/soap/auth/credentials.js';
import { usernameToken } from '../../../src/soap/auth/username-token.js';
import { withWsSecurity } from '../../../src/soap/wss/client.js';
import { rejection } from '../../support/rejection.js';
import { echoServer, envelope, expectEcho, testPki } from '../wss/support.js';

const credentials = passwordList({ anna: 'sé:same' });

describe('HTTP Basic', () => {
  const server = echoServer({ authenticate: mapCaller(basic({ credentials }), (name) => name.toUpperCase()) });
  const login = (text, encoding?) =>
    server.post(envelope(), { authorization: `basic ${Buffer.from(text, encoding).toString('base64')}` });

  it("accepts our client's login and names the caller", async () => {
    const client = server.client([withBasic({ username: 'anna', password: 'sé:same' })]);
    expect(await client.echo({ text: 'x', data: [] })).to.include({ caller: 'ANNA' });
    expect(server.last.record.caller).to.equal('anna');
  });

  it('accepts Latin-1', async () => expectEcho(await login('anna:sé:same', 'latin1')));

  it('challenges a request without usable credentials', async () => {
    for (const [reply, failure] of [
      [await server.post(envelope()), 'missing'],
      [await login('no colon'), 'malformed'],
    ]) {
      expect([reply.status, reply.error.failure]).to.eql([401, failure]);
      expect(reply.headers['www-authenticate']).to.match(/^Basic realm="Soapstone"/);
    }
  });

  it('tells only the log whether the user or the password was wrong', async () => {
    const [wrong, unknown] = [await login('anna:x'), await login('constructor:x')];
    expect([unknown.status, unknown.text]).to.eql([401, wrong.text]);
    expect(wrong.record.refusal).to.match(/password of 'anna' is wrong/);
    expect(unknown.record.refusal).to.match(/no user 'constructor'/);
  });
});

describe('client certificates', () => {
  let pki;
  before(async () => (pki = await testPki()));
  const byCertificate = () =>
    clientCertificate({
      trust: pki.trust,
      callerOf: ({ subject }) => (subject === 'CN=localhost' ? undefined : subject),
    });
  const serverFor = (authenticate, holder) =>
    echoServer({ authenticate }, { clientCertificates: holder ? [holder.certificate, ...holder.chain] : [] });

  it('accepts a chain through an intermediate', async () => {
    const reply = await serverFor(byCertificate(), pki.bert).post(envelope());
    expect(reply.text).to.include('>CN=Bert<');
    expect(reply.record.caller).to.equal('CN=Bert');
  });

  const refusals = {
    missing: 'nobody',
    untrusted: 'untrusted',
    expired: 'expired',
    revoked: 'revoked',
    rejected: 'server',
  };
  for (const [failure, holder] of Object.entries(refusals)) {
    it(`tells the service when one is ${failure}`, async () => {
      const { status, error } = await serverFor(byCertificate(), pki[holder]).post(envelope());
      expect(status).to.equal(500);
      expect(error).to.include({ kind: 'unauthenticated', proof: 'certificate', failure });
    });
  }

  it('can be demanded together with a token', async () => {
    const authenticate = both(byCertificate(), usernameToken({ credentials }));
    const token = [withWsSecurity({ usernameToken: { username: 'anna', password: 'sé:same' } })];
    const [holder, stranger] = [serverFor(authenticate, pki.anna), serverFor(authenticate, undefined)];
    expect(await holder.client(token).echo({ text: 'x', data: [] })).to.include({ caller: 'CN=Anna,anna' });
    expect((await holder.post(envelope())).error).to.include({ proof: 'password', failure: 'missing' });
    await rejection(stranger.client(token).echo({ text: 'x', data: [] }));
    expect(stranger.last.error).to.include({ proof: 'certificate', failure: 'missing' });
  });
});
