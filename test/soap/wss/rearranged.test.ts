import { expect } from 'chai';
import { Binary } from '../../../src/binding/binary.js';
import { signXml } from '../../../src/security/signature/sign.js';
import { includeMarkup } from '../../../src/soap/attachments/xop.js';
import { readEnvelope } from '../../../src/soap/envelope.js';
import { namespaceAlias } from '../../../src/soap/namespace-alias.js';
import { outgoingMessage } from '../../../src/soap/outgoing.js';
import { serialiseMessage } from '../../../src/soap/send.js';
import { securityHeader } from '../../../src/soap/wss/header.js';
import { secureMessage } from '../../../src/soap/wss/secure.js';
import { messageSigner, wsSecurity } from '../../../src/soap/wss/server.js';
import { parseXml } from '../../../src/xml/parse.js';
import { findElements } from '../../../src/xml/tree.js';
import { xml } from '../../../src/xml/write.js';
import { ECHO, echoServer, echoService, expectEcho, expectFault, testPki } from './support.js';

describe('WS-Security messages that are put together differently', () => {
  let pki;
  before(async () => (pki = await testPki()));

  const serverWith = ({ verify = {}, ...more } = {}, ...later) =>
    echoServer({
      interceptors: [wsSecurity(echoService, { verify: { trust: pki.trust, ...verify }, ...more }), ...later],
      authenticate: messageSigner({ callerOf: ({ subject }) => subject }),
    });
  const secured = async (more = {}, body = ECHO) => {
    const protection = { timestamp: new Date(), sign: { credential: pki.anna }, mustUnderstand: true, ...more };
    return (await secureMessage(outgoingMessage('1.1', body), protection)).xml;
  };
  /** Signs the elements of these names, in place of any earlier signature. */
  const signedAnew = (text, credential, names) => {
    const { document } = readEnvelope(parseXml(text.replace(/<ds:Signature.*<\/ds:Signature>/s, '')));
    const elements = findElements(document.root, ({ name }) => names.includes(name));
    return signXml(document, { credential, elements, parent: securityHeader(readEnvelope(document)) });
  };

  it('refuses a replay under another certificate for the same key', async () => {
    const server = serverWith();
    const { certificate, privateKey } = pki.anna;
    const renewed = await pki.authority.issueClient({ subject: 'CN=Anna', privateKey });
    const request = await secured();
    expectEcho(await server.post(request));
    const replay = request.replace(certificate.raw.toString('base64'), renewed.certificate.raw.toString('base64'));
    expectFault(await server.post(replay), 'wsse:InvalidSecurity', /received before/);
  });

  it('refuses a signed UsernameToken that has made way for another', async () => {
    const tokenOf = (name) => xml`<wsse:UsernameToken><wsse:Username>${name}</wsse:Username></wsse:UsernameToken>`;
    const request = await secured({ token: tokenOf('anna') });
    const swapped = request.replace(
      /<wsse:UsernameToken.*<\/wsse:UsernameToken>/,
      `<aside>$&</aside>${tokenOf('eve')}`,
    );
    expectFault(await serverWith().post(swapped), 'wsse:FailedCheck', /UsernameToken is out of place/);
    expectEcho(await serverWith().post(request));
  });

  it('takes an unsigned Timestamp, as SoapUI sends it, only where it may be absent too', async () => {
    const request = signedAnew(await secured(), pki.anna, ['Body']);
    const lax = serverWith({ verify: { requireTimestamp: false } });
    expectEcho(await lax.post(request));
    expectEcho(await lax.post(request));
    expectFault(await serverWith().post(request), 'wsse:FailedCheck', /Timestamp must be signed/);
  });

  it('still knows the signer after a later interceptor has rewritten the envelope', async () => {
    const server = serverWith({}, namespaceAlias({ namespace: 'urn:echo', alias: 'urn:alias' }));
    const reply = await server.post(await secured({}, ECHO.replace('urn:echo', 'urn:alias')));
    expect(reply.text).to.match(/EchoResponse.*CN=Anna/s);
  });

  for (const beforeSigning of [false, true]) {
    it(`refuses a MIME part that only ciphertext names, encrypted ${beforeSigning ? 'first' : 'last'}`, async () => {
      const body = ECHO.replace('</e:Echo>', `<e:data>${includeMarkup('a')}</e:data>$&`);
      const request = await secured({ encrypt: { recipient: pki.server.certificate, beforeSigning } }, body);
      const parts = [{ id: 'a', binary: Binary.from('forged'), included: true }];
      const sent = serialiseMessage({ version: '1.1', xml: request, parts, mtom: true });
      const server = serverWith({ decrypt: { credential: pki.server, allowSignedCiphertext: true } });
      const reply = await server.post(sent.body, { 'content-type': sent.contentType });
      expectFault(reply, 'wsse:FailedCheck');
      expect(reply.record.refusal).to.match(/neither signed nor encrypted/);
    });
  }

  it("does not decrypt one sender's Body under another's signature, unless the policy allows that order", async () => {
    const eve = await pki.authority.issueClient({ subject: 'CN=Eve', privateKey: pki.server.privateKey });
    const captured = await secured({ encrypt: { recipient: pki.server.certificate } });
    const resigned = signedAnew(captured, eve, ['Timestamp', 'Body']).replace(
      /(<xenc:EncryptedKey.*<\/xenc:EncryptedKey>)(<ds:Signature.*<\/ds:Signature>)/s,
      '$2$1',
    );
    const decrypt = { credential: pki.server };
    expectFault(await serverWith({ decrypt }).post(resigned), 'wsse:InvalidSecurity', /signed first/);
    expectEcho(await serverWith({ decrypt: { ...decrypt, allowSignedCiphertext: true } }).post(resigned));
  });
});
