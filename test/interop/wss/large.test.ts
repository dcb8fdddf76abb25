import { expect } from 'chai';
import { outgoingMessage } from '../../../src/soap/outgoing.js';
import { secureMessage } from '../../../src/soap/wss/secure.js';
import { wsSecurity } from '../../../src/soap/wss/server.js';
import { ECHO, echoEndpoint, echoService, envelope, expectEcho, listen, testPki } from '../../soap/wss/support.js';
import { send } from '../../support/http.js';
import { keyFolder, xmlsec1 } from './support.js';

describe('a signed request of 20 MB', () => {
  it('does not keep small ones from being answered while it is verified', async () => {
    const pki = await testPki();
    const protection = { timestamp: new Date(), sign: { credential: pki.anna }, mustUnderstand: true };
    const small = await secureMessage(outgoingMessage('1.1', ECHO), protection);
    const template = small.xml.replace('</e:Echo>', `${`<e:data>${'A'.repeat(2000)}</e:data>`.repeat(10_000)}$&`);
    const args = ['sign', '--privkey-pem', 'anna.key', '--id-attr:Id', 'Body', '--id-attr:Id', 'Timestamp'];
    const large = await xmlsec1(await keyFolder(), args, template);

    // Digests are computed between the check of the signer and the claim of the nonce.
    let [answered, atStart, atEnd] = [0, 0, 0];
    const trust = { verify: (...query) => pki.trust.verify(...query).finally(() => (atStart = answered)) };
    const nonces = { claim: async () => (atEnd = answered) >= 0 };
    const interceptors = [wsSecurity(echoService, { verify: { trust, required: false }, nonces })];
    const server = await listen([echoEndpoint({ interceptors })]);
    const post = (xml) => send(`${server.url}/echo`, { method: 'POST', headers: { 'content-type': 'text/xml' } }, xml);
    try {
      let done = false;
      const reply = post(large).finally(() => (done = true));
      for (; !done; answered++) expectEcho(await post(envelope()));
      expect((await reply).status).to.equal(200);
      expect(atEnd - atStart).to.be.above(2);
    } finally {
      server.close();
    }
  });
});
