import { join } from 'node:path';
import { expect } from 'chai';
import soap from 'soap';
import { credentialPem } from '../../../src/security/pki/certificate.js';
import { addressing } from '../../../src/soap/addressing.js';
import { passwordList } from '../../../src/soap/auth/credentials.js';
import { usernameToken } from '../../../src/soap/auth/username-token.js';
import { messageSigner, wsSecurity } from '../../../src/soap/wss/server.js';
import { echoEndpoint, echoService, expectFault, listen, testPki } from '../../soap/wss/support.js';
import { send } from '../../support/http.js';
import { runPython } from '../../support/programs.js';
import { rejection } from '../../support/rejection.js';
import { keyFolder } from './support.js';

describe("other people's WS-Security clients", () => {
  let pki, server;
  before(async () => {
    pki = await testPki();
    // zeep signs with SHA-1 unless it is told otherwise.
    const verify = { trust: pki.trust, algorithms: { allowSha1: true } };
    server = await listen([
      echoEndpoint({
        path: '/token',
        authenticate: usernameToken({ credentials: passwordList({ anna: 'sésame' }) }),
        interceptors: [addressing()],
      }),
      echoEndpoint({
        path: '/signed',
        authenticate: messageSigner({ callerOf: ({ subject }) => subject }),
        interceptors: [wsSecurity(echoService, { verify, sign: { credential: pki.server } })],
      }),
    ]);
  });
  after(() => server.close());

  it('zeep logs in, signs, and verifies our replies', async () => {
    const output = await runPython(join(import.meta.dirname, 'zeep_client.py'), [server.url, await keyFolder()]);
    expect(output.trim().split('\n')).to.eql([
      'text anna',
      'digest anna',
      'wrong wsse:FailedAuthentication',
      'binary CN=Anna',
      'x509data CN=Anna',
    ]);
  });

  async function callWithSoap(path, security) {
    const client = await soap.createClientAsync(`${server.url}${path}?wsdl`);
    client.setSecurity(security);
    const [{ caller }] = await client.EchoAsync({ text: 'Zażółć' });
    const replay = () =>
      send(server.url + path, { method: 'POST', headers: { 'content-type': 'text/xml' } }, client.lastRequest);
    return { caller, replay };
  }
  const signingAs = (holder) => new soap.WSSecurityCert(credentialPem(holder).key, holder.certificate.toString(), '');

  it("the soap package's WSSecurity logs in, and a digest cannot be replayed", async () => {
    expect(await callWithSoap('/token', new soap.WSSecurity('anna', 'sésame'))).to.include({ caller: 'anna' });
    const digest = new soap.WSSecurity('anna', 'sésame', { passwordType: 'PasswordDigest', mustUnderstand: true });
    const { caller, replay } = await callWithSoap('/token', digest);
    expect(caller).to.equal('anna');
    expectFault(await replay(), 'wsse:FailedAuthentication', /used before/);
  });

  it("the soap package's WSSecurityCert signs, and is refused when replayed or revoked", async () => {
    const { caller, replay } = await callWithSoap('/signed', signingAs(pki.anna));
    expect(caller).to.equal('CN=Anna');
    expectFault(await replay(), 'wsse:InvalidSecurity', /received before/);
    expect((await rejection(callWithSoap('/signed', signingAs(pki.revoked)))).message).to.match(/revoked/);
  });
});
