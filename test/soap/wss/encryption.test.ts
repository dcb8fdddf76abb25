import { expect } from 'chai';
import { Binary } from '../../../src/binding/binary.js';
import { encryptXml } from '../../../src/security/encryption/encrypt.js';
import { withAddressing } from '../../../src/soap/addressing-client.js';
import { addressing } from '../../../src/soap/addressing.js';
import { outgoingMessage } from '../../../src/soap/outgoing.js';
import { withWsSecurity } from '../../../src/soap/wss/client.js';
import { secureMessage } from '../../../src/soap/wss/secure.js';
import { wsSecurity } from '../../../src/soap/wss/server.js';
import { rejection } from '../../support/rejection.js';
import { ECHO, echoServer, echoService, envelope, expectEcho, expectFault, testPki } from './support.js';

const LIST = /<xenc:ReferenceList>.*<\/xenc:ReferenceList>/;

/** Flips a bit in the first or the last CipherValue. */
function damage(xml, which, index) {
  const value = [...xml.matchAll(/<xenc:CipherValue>([^<]*)/g)].at(which)[1];
  const bytes = Buffer.from(value, 'base64');
  bytes[(index + bytes.length) % bytes.length] ^= 0x40;
  return xml.replace(value, bytes.toString('base64'));
}

describe('WS-Security encryption', () => {
  let pki;
  before(async () => (pki = await testPki()));
  const serverWith = (decrypt = {}, more = {}) =>
    echoServer({
      interceptors: [
        wsSecurity(echoService, { decrypt: { credential: pki.server, ...decrypt }, ...more }),
        addressing(),
      ],
    });
  const encrypted = async (encrypt = {}, body = ECHO, more = {}) => {
    const protection = { encrypt: { recipient: pki.server.certificate, ...encrypt }, mustUnderstand: true, ...more };
    return (await secureMessage(outgoingMessage('1.1', body), protection)).xml;
  };
  const signing = () => ({ timestamp: new Date(), sign: { credential: pki.anna } });

  for (const [beforeSigning, version] of [
    [false, '1.1'],
    [true, '1.2'],
  ]) {
    it(`works both ways in SOAP ${version} when it comes ${beforeSigning ? 'before' : 'after'} signing`, async () => {
      const verify = { trust: pki.trust };
      const server = serverWith(
        { allowSignedCiphertext: beforeSigning },
        { verify, sign: { credential: pki.server }, encrypt: { beforeSigning } },
      );
      const security = withWsSecurity({
        sign: { credential: pki.anna },
        encrypt: { recipient: pki.server.certificate, beforeSigning },
        verify,
        decrypt: { credential: pki.anna },
      });
      const client = server.client([withAddressing(), security], { version, mtom: true });
      const text = 'secret $& <\r\n\u2028';
      const reply = await client.echo({ text, data: [Binary.from('bytes')] }, { headers: { tenant: 'one' } });
      expect([reply.text, String(await reply.data[0].bytes())]).to.eql([text, 'bytes']);
      const { requestXml, replyXml, steps } = server.last.record;
      expect(requestXml + replyXml).not.to.include('secret');
      const order = steps.map(({ name }) => name).filter((name) => ['signature', 'decrypt'].includes(name));
      expect(order).to.eql(beforeSigning ? ['signature', 'decrypt'] : ['decrypt', 'signature']);
      expect((await rejection(client.echo({ text: 'decline', data: [] }))).detail).to.equal('no');
    });
  }

  it('follows a ReferenceList that stands apart from its key', async () => {
    const xml = await encrypted();
    expectEcho(
      await serverWith().post(xml.replace(LIST, '').replace('</wsse:Security>', `${standalone(LIST.exec(xml)[0])}$&`)),
    );
  });

  const standalone = (list) => list.replace('>', ' xmlns:xenc="http://www.w3.org/2001/04/xmlenc#">');
  const listing = (id) => standalone(`<xenc:ReferenceList><xenc:DataReference URI="#${id}"/></xenc:ReferenceList>`);
  const encryptedPart = (markup) =>
    encryptXml(markup, { recipient: pki.server.certificate }).replace(' Type=', ' Id="part"$&');

  it('verifies a signature that is itself encrypted', async () => {
    const xml = await encrypted({}, ECHO, signing());
    const hidden = xml.replace(
      /<ds:Signature.*<\/ds:Signature>/s,
      (signature) => listing('part') + encryptedPart(signature),
    );
    expectEcho(await serverWith({}, { verify: { trust: pki.trust } }).post(hidden));
  });

  it('lets no encrypted header block in behind the signature', async () => {
    const xml = await encrypted({ beforeSigning: true }, ECHO, signing());
    const block = encryptedPart('<Tenant xmlns="urn:echo">two</Tenant>');
    const reply = await serverWith({ allowSignedCiphertext: true }, { verify: { trust: pki.trust } }).post(
      xml.replace('</wsse:Security>', `${listing('part')}$&${block}`),
    );
    expect(reply.record.refusal).to.match(/only content of the Body/);
  });

  it('demands that all of the Body is encrypted, unless it is optional', async () => {
    expectFault(await serverWith().post(envelope()), 'wsse:InvalidSecurity', /must be encrypted/);
    const mixed = (await encrypted({}, '')).replace('</soap:Body>', `${ECHO}$&`);
    expect((await serverWith().post(mixed)).record.refusal).to.match(/not encrypted/);
    expectEcho(await serverWith({ required: false }).post(envelope()));
  });

  it('takes RSA 1.5 only where it is allowed, and only the named ciphers', async () => {
    const xml = await encrypted({ keyTransport: 'rsa-1_5', cipher: 'tripledes-cbc' });
    expectEcho(await serverWith({ allowRsa15: true }).post(xml));
    expect((await serverWith().post(xml)).record.refusal).to.match(/rsa-1_5' is not accepted/);
    const gcmOnly = serverWith({ allowRsa15: true, ciphers: ['aes256-gcm'] });
    expect((await gcmOnly.post(xml)).record.refusal).to.match(/tripledes-cbc' is not accepted/);
  });

  it('answers every failure alike, and tells only the log', async () => {
    const cbc = { cipher: 'aes128-cbc', keyTransport: 'rsa-1_5' };
    const [server, verifying] = [{}, { verify: { trust: pki.trust } }].map((more) =>
      serverWith({ allowRsa15: true }, more),
    );
    const cases = [
      [server, damage(await encrypted(cbc), -1, -17), /padding/],
      [server, damage(await encrypted(cbc), -1, 3), /well-formed/],
      [server, damage(await encrypted(cbc), 0, 9), /key is wrong/],
      [server, damage(await encrypted(), 0, 9), /key is wrong/],
      [server, damage(await encrypted(), -1, 20), /authenticate/],
      [server, await encrypted({ recipient: pki.anna.certificate }), /another certificate/],
      [server, await encrypted(cbc, '<other>plaintext</other>'), /No operation/],
      [server, await encrypted(cbc, ECHO.replaceAll('e:text', 'e:other')), /other/],
      [verifying, await encrypted(cbc), /must be signed/],
    ];
    const texts = new Set();
    for (const [target, xml, reason] of cases) {
      const reply = await target.post(xml);
      expectFault(reply, 'wsse:FailedCheck');
      expect(reply.record.refusal).to.match(reason);
      texts.add(reply.text);
    }
    expect(texts.size).to.equal(1);
  });

  it('cannot be told to encrypt replies for nobody', () => {
    expect(() => wsSecurity(echoService, { encrypt: {} })).to.throw(TypeError, /recipient/);
  });
});
