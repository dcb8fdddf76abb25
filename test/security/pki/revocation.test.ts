import { once } from 'node:events';
import { createServer } from 'node:http';
import * as x509 from '@peculiar/asn1-x509';
import { expect } from 'chai';
import { CertificateAuthority, extension } from '../../../src/security/pki/authority.js';
import { RevocationChecker } from '../../../src/security/pki/revocation.js';
import { TrustStore } from '../../../src/security/pki/trust.js';
import { daysFromNow, expectRefusal, quickKey } from './support.js';

describe('RevocationChecker', () => {
  let root: CertificateAuthority, other: CertificateAuthority, leaf, url: string, now: Date, requests: string[], answer;
  const server = createServer((request, response) => {
    requests.push(request.url);
    answer(response);
  });
  const serve = (crl: Buffer) => (answer = (response) => response.end(crl));
  const setUp = (mode, options = {}) => {
    const revocation = new RevocationChecker({ mode, clock: () => now, ...options });
    const trust = new TrustStore({ anchors: [root.certificate], revocation, clock: () => now });
    return { revocation, check: ({ certificate, chain } = leaf) => trust.verify(certificate, { chain }) };
  };

  before(async () => {
    await once(server.listen(0, '127.0.0.1'), 'listening');
    url = `http://127.0.0.1:${server.address().port}/root.crl`;
    [root, other] = await Promise.all([1, 2].map(() => CertificateAuthority.create({ subject: 'CN=Root' })));
    leaf = await root.issueClient({ subject: 'CN=Leaf', privateKey: quickKey(), crlUrl: url });
  });
  beforeEach(() => {
    now = new Date();
    requests = [];
    serve(root.issueCrl());
  });
  after(() => server.close().closeAllConnections());

  it('fetches a list once for many callers, and again when cleared', async () => {
    const { check, revocation } = setUp('strict');
    await Promise.all([check(), check()]);
    serve(root.issueCrl({ revoked: [leaf.certificate] }));
    await check();
    expect(requests).to.have.length(1);
    revocation.clear();
    await expectRefusal(check(), 'revoked', /CN=Leaf/);
  });

  it('fetches again after an hour, and remembers a revocation while the server is down', async () => {
    const { check } = setUp('graceful');
    await check();
    serve(root.issueCrl({ revoked: [leaf.certificate] }));
    now = daysFromNow(0.05);
    await expectRefusal(check(), 'revoked');
    answer = (response) => response.writeHead(503).end();
    now = daysFromNow(30);
    await expectRefusal(check(), 'revoked');
    expect(requests).to.have.length(3);
  });

  it('lets neither an older nor a forged list undo a revocation, but a newer one', async () => {
    const { check } = setUp('graceful', { cacheMs: 0 });
    serve(root.issueCrl({ revoked: [leaf.certificate] }));
    await expectRefusal(check(), 'revoked');
    for (const list of [root.issueCrl({ thisUpdate: daysFromNow(-1) }), other.issueCrl()]) {
      serve(list);
      await expectRefusal(check(), 'revoked');
    }
    now = daysFromNow(1);
    serve(root.issueCrl({ thisUpdate: now }));
    await check();
    expect(requests).to.have.length(4);
  });

  it('accepts a sender again once it presents the successor of a revoked authority', async () => {
    const request = { subject: 'CN=Branch', privateKey: other.credential.privateKey, crlUrl: url };
    const [old, successor] = [await root.issueIntermediate(request), await root.issueIntermediate(request)];
    const { certificate } = await old.issueClient({ subject: 'CN=Leaf', privateKey: quickKey() });
    serve(root.issueCrl({ revoked: [old.certificate] }));
    const { check } = setUp('graceful');
    for (const chain of [[old.certificate], [], [other.certificate]]) {
      await expectRefusal(check({ certificate, chain }), 'revoked', /CN=Branch/);
    }
    expect(await check({ certificate, chain: [successor.certificate] })).to.include(successor.certificate);
  });

  it('fetches nothing for an untrusted certificate', async () => {
    const stranger = await other.issueClient({ subject: 'CN=Stranger', privateKey: quickKey(), crlUrl: url });
    await expectRefusal(setUp('strict').check(stranger), 'untrusted');
    expect(requests).to.be.empty;
  });

  it('refuses all below a revoked intermediate, without fetching what they name', async () => {
    const middle = await root.issueIntermediate({ subject: 'CN=Middle', privateKey: other.credential.privateKey });
    const below = await middle.issueClient({ subject: 'CN=Below', privateKey: quickKey(), crlUrl: url });
    const crls = [root.issueCrl({ revoked: [middle.certificate] })];
    await expectRefusal(setUp('graceful', { crls }).check(below), 'revoked', /CN=Middle/);
    expect(requests).to.be.empty;
  });

  it('uses configured URLs for a certificate that names none', async () => {
    const plain = await root.issueClient({ subject: 'CN=Plain', privateKey: quickKey() });
    serve(root.issueCrl({ revoked: [plain.certificate] }));
    await setUp('strict').check(plain);
    await expectRefusal(setUp('strict', { urls: [url] }).check(plain), 'revoked');
  });

  it('checks a bare serial number', async () => {
    const { revocation } = setUp('strict', { crls: [root.issueCrl({ revoked: [leaf.certificate] })] });
    const serial = BigInt(`0x${leaf.certificate.serialNumber}`);
    await expectRefusal(revocation.checkSerial(serial, root.certificate), 'revoked');
    await revocation.checkSerial(serial + 1n, root.certificate);
  });

  it('can work from lists at hand alone', async () => {
    const pem = `-----BEGIN X509 CRL-----\n${root.issueCrl().toString('base64')}\n-----END X509 CRL-----\n`;
    await setUp('strict', { crls: [pem], distributionPoints: false }).check();
    await expectRefusal(setUp('strict', { distributionPoints: false }).check(), 'revocation-unknown');
    expect(requests).to.be.empty;
  });

  const withCritical = (oid, value) => serve(root.issueCrl({ extensions: [extension(oid, value, true)] }));
  const unusable = {
    stale: () => serve(root.issueCrl({ thisUpdate: daysFromNow(-9) })),
    'from the future': () => serve(root.issueCrl({ thisUpdate: daysFromNow(1) })),
    'signed by another key': () => serve(other.issueCrl({ revoked: [leaf.certificate] })),
    'a delta': () => withCritical(x509.id_ce_deltaCRLIndicator, new x509.BaseCRLNumber(1)),
    'for authorities only': () =>
      withCritical(
        x509.id_ce_issuingDistributionPoint,
        new x509.IssuingDistributionPoint({ onlyContainsCACerts: true }),
      ),
    'no list at all': () => serve(Buffer.from('<html/>')),
    'cut short': () => serve(root.issueCrl().subarray(0, 200)),
    'too large': () => serve(Buffer.concat([root.issueCrl(), Buffer.alloc(5000)])),
    redirected: () => (answer = (response) => response.writeHead(302, { location: '/moved' }).end()),
    'never finished': () => (answer = (response) => response.write('0')),
  };
  for (const [what, arrange] of Object.entries(unusable)) {
    it(`refuses only in strict mode when the list is ${what}`, async () => {
      arrange();
      const limits = { maxBytes: 4000, timeoutMs: what === 'never finished' ? 50 : 20_000 };
      await expectRefusal(setUp('strict', limits).check(), 'revocation-unknown');
      await setUp('graceful', limits).check();
      expect(requests).not.to.include('/moved');
    });
  }
});
