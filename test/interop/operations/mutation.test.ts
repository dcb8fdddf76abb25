import { expect } from 'chai';
import packet from 'dns-packet';
import { CmsError } from '../../../src/security/cms/content-info.js';
import { decryptCms } from '../../../src/security/cms/decrypt.js';
import { verifyCms } from '../../../src/security/cms/verify.js';
import { CertificateFormatError, readCertificate } from '../../../src/security/pki/certificate.js';
import { readCrls } from '../../../src/security/pki/crl.js';
import { encodeDer, Tag } from '../../../src/security/pki/der.js';
import { TrustError } from '../../../src/security/pki/errors.js';
import { subjectName } from '../../../src/security/pki/names.js';
import { resolve } from '../../../src/services/sml/dns/resolve.js';
import { createResponder } from '../../../src/services/sml/dns/responder.js';
import { createParts } from '../../../src/services/sml/parts.js';
import { readMessage, writeChallenge } from '../../../src/soap/auth/ntlm/messages.js';
import { continueSpnego, readSpnego } from '../../../src/soap/auth/ntlm/spnego.js';
import { endpoint } from '../../../src/soap/endpoint.js';
import { answer } from '../../../src/soap/http/answer.js';
import { createEnvironment } from '../../../src/soap/http/environment.js';
import { silentLogger } from '../../../src/soap/logger.js';
import { parseXml } from '../../../src/xml/parse.js';
import { naptrOf, smpClient } from '../../services/sml/support.js';
import { encrypt, sign } from '../../services/xvergabe/containers.js';
import { authenticateMessage, negotiateMessage } from '../../soap/auth/ntlm-client.js';
import { envelope, order, shop, ShopHandler } from '../../soap/support/shop.js';
import { mutate } from '../../support/mutate.js';
import { startSandbox, type TestSandbox } from '../../support/sandbox.js';

/** `read` or `refused`. Any error but the expected kinds is passed on. */
const refusingWith = (kinds: (new (...args) => Error)[], read: (bytes: Buffer) => unknown) => async (bytes: Buffer) => {
  try {
    await read(bytes);
    return 'read';
  } catch (error) {
    if (kinds.some((kind) => error instanceof kind)) return 'refused';
    throw error;
  }
};
const BOTH = ['read', 'refused'];

describe('damaged input, seeded', function () {
  this.timeout(600_000);
  let sandbox: TestSandbox;
  before(async () => (sandbox = await startSandbox({ services: ['sml'] })));
  after(() => sandbox?.stop());

  /** Through the whole pipeline, in small chunks. Each reply must be XML, and none a failure of the server. */
  function poster(contentType: string) {
    const route = endpoint(shop, new ShopHandler(), { path: '/' });
    let failure: unknown;
    const log = { ...silentLogger, child: () => log, error: ({ err }) => (failure = err) };
    const environment = createEnvironment({ log });
    const peer = { address: '::1', connection: {}, viaTrustedProxy: false, certificates: () => [] };
    return async (bytes: Buffer) => {
      async function* body() {
        for (let at = 0, size = 1 + (bytes.length % 200); at < bytes.length; at += size)
          yield bytes.subarray(at, at + size);
      }
      const arrival = {
        method: 'POST',
        path: '/',
        headers: { 'content-type': contentType },
        body: body(),
        peer,
        url: undefined,
      };
      let response;
      failure = undefined;
      await answer(route, arrival, environment, (sent) => void (response = sent));
      if (failure) throw failure;
      if (response.status < 300) return 'read';
      expect(parseXml(response.body).root.name).to.equal('Envelope');
      return 'refused';
    };
  }

  it('envelopes', async () => {
    const plain = envelope(order('<![CDATA[ř]]><!-- c -->&amp;&#x41;'));
    const samples = [
      Buffer.from(`<?xml version="1.0" encoding="UTF-8"?>${plain}`),
      Buffer.from(`\uFEFF${plain}`, 'utf16le'),
    ];
    expect(await mutate(samples, poster('text/xml'))).to.eql(BOTH);
  });

  it('MIME', async () => {
    const include = '<x:Include xmlns:x="http://www.w3.org/2004/08/xop/include" href="cid:a%40b"/>';
    const root = `--B\r\nContent-Type: application/xop+xml;\r\n charset="utf-8"\r\nContent-ID: <root>\r\n\r\n${envelope(`<File xmlns="urn:shop"><Content>${include}</Content></File>`)}\r\n`;
    const samples = Object.entries({ binary: '\0\r\n--', base64: 'aGVs\r\nbG8=', 'quoted-printable': 'a=3D=\r\nb' })
      .map(
        ([encoding, text]) => `--B\r\nContent-ID: <a@b>\r\nContent-Transfer-Encoding: ${encoding}\r\n\r\n${text}\r\n`,
      )
      .flatMap((part) => [`${root}${part}--B--\r\n`, `preamble\r\n${part}${root}--B--`]);
    const post = poster('multipart/related; type="application/xop+xml"; boundary=B; start="<root>"');
    expect(
      await mutate(
        samples.map((text) => Buffer.from(text)),
        post,
      ),
    ).to.eql(BOTH);
  });

  it('DNS', async () => {
    const smp = smpClient(sandbox, 'sml-smp', 'mutated');
    await smp.register();
    await smp.create('9915:a');
    const failures = [];
    const log = { ...silentLogger, error: ({ err }) => failures.push(err) };
    const zones = await createParts(sandbox.context).dns.zones();
    const respond = createResponder((question) => resolve(zones, ['ns.sml.test'], question), log);
    const additionals = [
      { type: 'OPT', name: '.', udpPayloadSize: 4096, options: [{ code: 10, data: Buffer.alloc(8) }] },
    ];
    const samples = [
      packet.encode({ questions: [{ name: naptrOf('9915:a'), type: 'NAPTR' }], additionals }),
      packet.encode({ questions: [{ name: 'mutated.publisher.sml.test', type: 'A' }] }),
      packet.encode({
        questions: [{ name: 'sml.test', type: 'SOA' }],
        answers: [{ name: 'a', type: 'TXT', data: 'b' }],
      }),
    ];
    const outcomes = await mutate(samples, async (query) => {
      const response = await respond(query, 'udp');
      expect(failures.splice(0)).to.eql([]);
      expect(response?.length ?? 0).to.be.at.most(1232);
      return response ? `rcode ${response[3] & 0xf}` : 'silence';
    });
    expect(outcomes).to.include.members(['rcode 0', 'rcode 1', 'rcode 3', 'silence']);
  });

  it('NTLM and SPNEGO', async () => {
    const challenge = writeChallenge({ kind: 'negotiate', flags: 1 }, Buffer.alloc(8), 1e12);
    const login = authenticateMessage(challenge, { user: 'anna', password: 'a', domain: 'D' });
    expect(await mutate([negotiateMessage(), login], refusingWith([RangeError], readMessage))).to.eql(BOTH);
    const oid = (hex) => encodeDer(Tag.oid, Buffer.from(hex, 'hex'));
    const mechanisms = encodeDer(0xa0, encodeDer(Tag.sequence, oid('2b06010401823702020a')));
    const fields = encodeDer(Tag.sequence, mechanisms, encodeDer(0xa2, encodeDer(Tag.octetString, negotiateMessage())));
    const opening = encodeDer(0x60, oid('2b0601050502'), encodeDer(0xa0, fields));
    const samples = [opening, continueSpnego(readSpnego(opening), login)];
    expect(await mutate(samples, refusingWith([RangeError], readSpnego))).to.eql(BOTH);
  });

  it('CMS', async () => {
    const credential = sandbox.credential('sml-smp');
    const decrypt = refusingWith([CmsError], (bytes) => decryptCms(bytes, credential));
    expect(await mutate([encrypt('offer', String(credential.certificate))], decrypt)).to.eql(BOTH);
    expect(await mutate([sign('offer', credential)], refusingWith([CmsError], verifyCms))).to.eql(BOTH);
  });

  it('certificates and revocation lists', async () => {
    const { authority, context } = sandbox;
    const { certificate } = sandbox.credential('sml-smp');
    const judge = refusingWith([CertificateFormatError, TrustError], (bytes) => {
      subjectName(readCertificate(bytes));
      return context.trust.verify(readCertificate(bytes), { usage: 'client' });
    });
    expect(await mutate([certificate.raw], judge)).to.include('refused');
    const consult = refusingWith([CertificateFormatError], (bytes) =>
      readCrls(bytes).map((list) => list.isIssuedBy(authority.certificate) && list.isFresh(new Date())),
    );
    expect(await mutate([authority.issueCrl({ revoked: [certificate] })], consult)).to.eql(BOTH);
  });
});
