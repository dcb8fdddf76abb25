import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { signXades } from '../../../src/security/xades/sign.js';
import { parseXml } from '../../../src/xml/parse.js';
import { send } from '../../support/http.js';
import { startSandbox, type TestSandbox } from '../../support/sandbox.js';

describe("the console's routes", () => {
  let sandbox: TestSandbox;
  before(async () => (sandbox = await startSandbox({ services: ['sml'] })));
  after(() => sandbox.stop());

  it('serves its built files under a strict policy, and nothing else', async () => {
    const get = (path) => send(sandbox.info.adminUrl + path);
    expect((await get('/')).headers.location).to.equal('console/');
    for (const path of ['/console/', '/console/main.js', '/console/base.css']) {
      const { status, headers } = await get(path);
      expect(status, `${path}; run "npm run build" first`).to.equal(200);
      expect(headers['content-security-policy']).to.contain("default-src 'none'").and.not.contain('unsafe');
    }
    for (const path of ['/console/..%2Fserve.js', '/console/missing.js'])
      expect((await get(path)).status).to.equal(404);
    for (const path of ['/api/services', '/api/exchanges', '/api/sandbox/files/ca.pem']) {
      expect((await get(path)).status).to.equal(401);
    }
  });

  it("lists the services, and hands out the identities' files but not the CA's key", async () => {
    const [{ addresses, identities }] = (await sandbox.admin('GET', '/api/services')).body.services;
    expect(addresses[0].url).to.equal(`${sandbox.url}/edelivery-sml/manageservicemetadata`);
    expect(addresses[0].contract.operations).to.have.members(['Create', 'Read', 'Update', 'Delete']);
    expect(identities[0].files).to.eql(['sml-smp.pem', 'sml-smp.key', 'sml-smp.p12']);
    const file = (name) => sandbox.admin('GET', `/api/sandbox/files/${name}`);
    expect((await file('sml-smp.p12')).bytes).to.eql(readFileSync(sandbox.info.identities['sml-smp'].p12));
    for (const name of ['ca.key', 'server.key', '..%2Fca.pem']) expect((await file(name)).status).to.equal(404);
  });

  it('checks signatures against the authorities of the server or the given ones', async () => {
    const signed = signXades(parseXml('<a>1</a>'), {
      signingTime: new Date(),
      credential: sandbox.credential('sml-smp'),
    });
    const check = async (text, more = {}) =>
      (await sandbox.admin('POST', '/api/signatures/check', { document: btoa(text), ...more })).body;
    const codes = async (text, more?) => (await check(text, more)).problems.map(({ code }) => code);
    const trust = readFileSync(sandbox.info.serverCert, 'base64');
    expect(await check(signed)).to.include({ valid: true });
    expect(await codes(signed.replace('>1<', '>2<'))).to.eql(['changed']);
    expect(await codes(signed, { trust })).to.eql(['untrusted']);
    expect(await codes(signed, { trust, signatureOnly: true })).to.eql([]);
    expect(await codes('<a/>')).to.eql(['unsigned']);
    expect((await check('<a>')).message).to.match(/^document: /);
    expect((await check(signed, { trust: btoa('no') })).message).to.match(/^trust: /);
  });
});
