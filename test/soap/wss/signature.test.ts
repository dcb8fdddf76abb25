import { expect } from 'chai';
import { Binary } from '../../../src/binding/binary.js';
import { fingerprint } from '../../../src/security/pki/certificate.js';
import { encodeDer, Tag } from '../../../src/security/pki/der.js';
import { detailsOf } from '../../../src/security/pki/details.js';
import { withAddressing } from '../../../src/soap/addressing-client.js';
import { addressing, WSA } from '../../../src/soap/addressing.js';
import { includeMarkup } from '../../../src/soap/attachments/xop.js';
import { outgoingMessage } from '../../../src/soap/outgoing.js';
import { serialiseMessage } from '../../../src/soap/send.js';
import { withWsSecurity } from '../../../src/soap/wss/client.js';
import { WSS } from '../../../src/soap/wss/header.js';
import { secureMessage } from '../../../src/soap/wss/secure.js';
import { messageSigner, wsSecurity } from '../../../src/soap/wss/server.js';
import { issuerSerialReference } from '../../../src/soap/wss/x509-token.js';
import { quickKey } from '../../security/pki/support.js';
import { MINUTE } from '../../support/clock.js';
import { rejection } from '../../support/rejection.js';
import { ECHO, echoServer, echoService, envelope, expectEcho, expectFault, testPki } from './support.js';

const TENANT = '<e:Tenant xmlns:e="urn:echo">one</e:Tenant>';
const BODY = /<soap:Body.*<\/soap:Body>/s;
const TOKEN = /<wsse:BinarySecurityToken.*<\/wsse:BinarySecurityToken>/s;
const REFERENCE = /<wsse:SecurityTokenReference.*<\/wsse:SecurityTokenReference>/s;
const addHeader = (xml, header) => xml.replace('</soap:Header>', `${header}</soap:Header>`);
const request = { text: 'x', data: [] };

describe('WS-Security signatures', () => {
  let pki, server;
  const serverWith = (verify = {}, listener = {}) =>
    echoServer(
      {
        interceptors: [wsSecurity(echoService, { verify: { trust: pki.trust, ...verify } })],
        authenticate: messageSigner({ callerOf: ({ subject }) => (subject === 'CN=localhost' ? undefined : subject) }),
      },
      listener,
    );
  const signed = async ({ by = pki.anna, headers = '', body = ECHO, hash = undefined, ...more } = {}) => {
    const protection = { timestamp: new Date(), sign: { credential: by, hash }, mustUnderstand: true, ...more };
    return (await secureMessage(outgoingMessage('1.1', body, headers), protection)).xml;
  };
  before(async () => {
    pki = await testPki();
    server = serverWith();
  });

  it('accepts a signed request once', async () => {
    const xml = await signed({ headers: TENANT });
    const reply = await server.post(xml);
    expect([reply.status, reply.record.caller]).to.eql([200, 'CN=Anna']);
    expectFault(await server.post(addHeader(xml, '<padding/>')), 'wsse:InvalidSecurity', /received before/);
  });

  it('accepts an elliptic-curve key', async () => {
    const by = await pki.authority.issueClient({ subject: 'CN=Eve', privateKey: quickKey() });
    expectEcho(await server.post(await signed({ by })));
  });

  it('builds the chain from a PKIPath', async () => {
    const xml = await signed({ by: pki.bert });
    const path = encodeDer(Tag.sequence, pki.bert.chain[0].raw, pki.bert.certificate.raw).toString('base64');
    const withPath = (content) =>
      xml.replaceAll('#X509v3', '#X509PKIPathv1').replace(pki.bert.certificate.raw.toString('base64'), content);
    expectFault(await server.post(withPath('MAU=')), 'wsse:InvalidSecurity', /not a PKIPath/);
    expectEcho(await server.post(withPath(path)));
  });

  const identifier = (type, bytes) =>
    `<wsse:SecurityTokenReference><wsse:KeyIdentifier ValueType="${type}">${bytes.toString('base64')}</wsse:KeyIdentifier></wsse:SecurityTokenReference>`;
  const references = {
    'issuer and serial': (certificate) => issuerSerialReference(certificate).text,
    'key identifier': (certificate) =>
      identifier(`${WSS}-x509-token-profile-1.0#X509SubjectKeyIdentifier`, detailsOf(certificate).subjectKeyIdentifier),
    thumbprint: (certificate) =>
      identifier(
        'http://docs.oasis-open.org/wss/oasis-wss-soap-message-security-1.1#ThumbprintSHA1',
        Buffer.from(fingerprint(certificate, 'sha1'), 'hex'),
      ),
  };
  for (const [form, referenceTo] of Object.entries(references)) {
    it(`finds the certificate by ${form}, in the header or among known ones`, async () => {
      const xml = (await signed()).replace(REFERENCE, referenceTo(pki.anna.certificate));
      expectEcho(await server.post(xml));
      const knowing = (...holders) => serverWith({ certificates: async () => holders.map((one) => one.certificate) });
      expectEcho(await knowing(pki.server, pki.anna).post(xml.replace(TOKEN, '')));
      expectFault(await knowing(pki.server).post(xml.replace(TOKEN, '')), 'wsse:SecurityTokenUnavailable');
    });
  }

  for (const [holder, failure] of Object.entries({
    untrusted: 'untrusted',
    expired: 'expired',
    revoked: 'revoked',
    server: 'rejected',
  })) {
    it(`refuses a signer who is ${failure}`, async () => {
      const reply = await server.post(await signed({ by: pki[holder] }));
      expectFault(reply, 'wsse:FailedAuthentication');
      expect(reply.error).to.include({ proof: 'signature', failure });
    });
  }

  const forged = (xml) => BODY.exec(xml)[0].replace('Zażółć', 'forged');
  const wrapBody = (xml, body) => addHeader(xml.replace(BODY, body), `<wrapper>${BODY.exec(xml)[0]}</wrapper>`);
  const SIGNED_TENANT = /<e:Tenant.*<\/e:Tenant>/;
  const TIMESTAMP = /<wsu:Timestamp.*<\/wsu:Timestamp>/;
  const attacks = [
    ['a changed Body', (xml) => xml.replace('Zażółć', 'forged'), 'wsse:FailedCheck'],
    ['a changed header', (xml) => xml.replace('>one<', '>two<'), 'wsse:FailedCheck'],
    [
      'a moved Body',
      (xml) => wrapBody(xml, forged(xml).replace(/ wsu:Id="[^"]*"/, '')),
      'wsse:FailedCheck',
      /Body must be signed/,
    ],
    ['a duplicate id', (xml) => wrapBody(xml, forged(xml)), 'wsse:InvalidSecurity', /More than one/],
    ['a second Body', (xml) => xml.replace(BODY, `$&${forged(xml)}`), 'soap:Client', /after the Body/],
    [
      'a hidden header',
      (xml) => xml.replace(SIGNED_TENANT, '<wrapper>$&</wrapper>'),
      'wsse:FailedCheck',
      /out of place/,
    ],
    [
      'a header hidden in Security',
      (xml) => xml.replace(SIGNED_TENANT, '').replace('</wsse:Security>', `${SIGNED_TENANT.exec(xml)[0]}$&`),
      'wsse:FailedCheck',
      /out of place/,
    ],
    ['an added declared header', (xml) => addHeader(xml, TENANT), 'wsse:FailedCheck', /Tenant must be signed/],
    [
      'an added Action',
      (xml) => addHeader(xml, `<Action xmlns="${WSA}">x</Action>`),
      'wsse:FailedCheck',
      /Action must/,
    ],
    [
      'a swapped Timestamp',
      (xml) => xml.replace(TIMESTAMP, (old) => `<wrapper>${old}</wrapper>${old.replace(/ wsu:Id="[^"]*"/, '')}`),
      'wsse:FailedCheck',
      /Timestamp must be signed/,
    ],
    [
      'a removed signature',
      (xml) => xml.replace(/<ds:Signature.*<\/ds:Signature>/s, ''),
      'wsse:InvalidSecurity',
      /must be signed/,
    ],
    [
      'two signatures',
      (xml) => xml.replace(/<ds:Signature.*<\/ds:Signature>/s, '$&$&'),
      'wsse:InvalidSecurity',
      /repeated/,
    ],
  ];
  for (const [what, change, code, reason] of attacks) {
    it(`refuses ${what}`, async () =>
      expectFault(await server.post(change(await signed({ headers: TENANT }))), code, reason));
  }

  it('refuses a stale request', async () => {
    expectFault(
      await server.post(await signed({ timestamp: new Date(Date.now() - 6 * MINUTE) })),
      'wsse:MessageExpired',
    );
  });

  it('needs a Timestamp and SHA-2 unless the policy says otherwise', async () => {
    const [timeless, weak] = [await signed({ timestamp: undefined }), await signed({ hash: 'sha1' })];
    expectFault(await server.post(timeless), 'wsse:InvalidSecurity', /Timestamp is required/);
    expectFault(await server.post(weak), 'wsse:UnsupportedAlgorithm');
    const lax = serverWith({ requireTimestamp: false, algorithms: { allowSha1: true } });
    for (const xml of [timeless, weak]) expectEcho(await lax.post(xml));
    const hidden = (await signed()).replace(TIMESTAMP, '<wrapper>$&</wrapper>');
    expectFault(await lax.post(hidden), 'wsse:FailedCheck', /out of place/);
  });

  it('lets unsigned requests through to the service when signing is optional, but no broken ones', async () => {
    const verify = { trust: pki.trust, required: false };
    const open = echoServer({ interceptors: [wsSecurity(echoService, { verify })] });
    expectEcho(await open.post(envelope()));
    expectFault(await open.post((await signed()).replace('Zażółć', 'forged')), 'wsse:FailedCheck');
    expect((await serverWith(verify).post(envelope())).error).to.include({ proof: 'signature', failure: 'missing' });
  });

  describe('with MTOM', () => {
    const content = Buffer.alloc(3000, 'signed');
    const post = async (target, part, copies = 1) => {
      const body = ECHO.replace('</e:Echo>', `${`<e:data>${content.toString('base64')}</e:data>`.repeat(copies)}$&`);
      const xml = (await signed({ body })).replaceAll(content.toString('base64'), includeMarkup('a'));
      const parts = [{ id: 'a', binary: Binary.from(part), included: true }];
      const sent = serialiseMessage({ version: '1.1', xml, parts, mtom: true });
      return target.post(sent.body, { 'content-type': sent.contentType });
    };

    it('verifies the parts as if they were inline', async () => {
      expect((await post(server, content)).text).to.include(content.toString());
      expectFault(await post(server, Buffer.alloc(3000, 'forged')), 'wsse:FailedCheck');
    });

    it('counts a part each time that it is included', async () => {
      expect((await post(serverWith({}, { limits: { envelopeBytes: 30_000 } }), content, 10)).status).to.equal(413);
    });
  });

  describe('on replies', () => {
    let signing = true;
    let signer;
    const verifying = () => [withAddressing(), withWsSecurity({ verify: { trust: pki.trust } })];
    before(() => {
      const sign = () => (signing ? { credential: pki.server } : undefined);
      signer = echoServer({ interceptors: [wsSecurity(echoService, { sign }), addressing()] });
    });
    beforeEach(() => (signing = true));

    it('cover the addressing headers, and faults too', async () => {
      expect(await signer.client(verifying()).echo(request)).to.include({ text: 'x' });
      expect(signer.last.record.replyXml)
        .to.match(/<wsa:RelatesTo[^>]* wsu:Id=/)
        .and.not.include('mustUnderstand');
      expect((await rejection(signer.client(verifying()).echo({ ...request, text: 'decline' }))).detail).to.equal('no');
      expect(signer.last.record.replyXml).to.include('SignatureValue');
    });

    it('can be switched off at run time, which a verifying client notices', async () => {
      signing = false;
      const error = await rejection(signer.client(verifying()).echo(request));
      expect([error.code, error.cause.failure]).to.eql(['invalid-reply', 'missing']);
    });

    it('cannot be replaced by an empty answer', async () => {
      const error = await rejection(signer.client([...verifying(), async () => ({ status: 202 })]).echo(request));
      expect(error.cause.failure).to.equal('missing');
    });

    it('do not hide an unsigned refusal from the client', async () => {
      expect((await rejection(server.client(verifying().slice(1)).echo(request))).subcode.name).to.equal(
        'InvalidSecurity',
      );
    });
  });
});
