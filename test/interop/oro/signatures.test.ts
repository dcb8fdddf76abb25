import { generateKeyPairSync, X509Certificate } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import { CertificateAuthority } from '../../../src/security/pki/authority.js';
import { envelope, notification, PATH, startOro } from '../../services/oro/support.js';
import { MINUTE } from '../../support/clock.js';
import { temporaryFolder } from '../../support/folders.js';
import { run } from '../../support/programs.js';
import { DSIG, MORE, signWithXmlsec, xadesProperties } from './xmlsec.js';

const WEAK = 'ECRERR: Strong RSA key (2048bit) and SHA2 digest required';
const MEGABYTES_20 = 20 * 1024 * 1024;

describe('ORO notifications signed by other programs', () => {
  let oro, own;
  before(async () => {
    oro = await startOro();
    own = oro.sandbox.credential('oro-company');
  });
  after(() => oro.sandbox.stop());
  const verdict = async (credential, algorithms?) =>
    (await oro.file(await signWithXmlsec(notification(), credential, algorithms))).verdict;
  const withKey = (type, options) => oro.registered({ privateKey: generateKeyPairSync(type, options).privateKey });

  it("accepts xmlsec1's RSA-SHA512 and DSA-SHA256", async () => {
    expect(await verdict(own)).to.equal('CZLOK');
    const dsa = await withKey('dsa', { modulusLength: 2048, divisorLength: 256 });
    expect(await verdict(dsa, { method: 'http://www.w3.org/2009/xmldsig11#dsa-sha256' })).to.equal('CZLOK');
  });

  it("accepts the JDK's signature, sent under the JDK's NTLM", async () => {
    const cwd = temporaryFolder();
    writeFileSync(join(cwd, 'notification.xml'), notification());
    writeFileSync(join(cwd, 'properties.xml'), xadesProperties(own.certificate));
    const { url, ca, identities } = oro.sandbox.info;
    const { username, password, p12, p12Password } = identities['oro-company'];
    const args = [join(import.meta.dirname, 'Company.java'), url + PATH, ca, username, password, p12, p12Password];
    const { status, stdout, stderr } = await run('java', args, { cwd });
    expect(status, stderr).to.equal(0);
    await oro.sandbox.drainJobs();
    const reply = await oro.byId('VratZpravuOdpovedi', /Result>([^<]+)/.exec(stdout)[1]);
    expect(reply.one('TypOznameni'), reply.text).to.equal('CZLOK');
  });

  it('refuses a changed, an untrusted and an unregistered one', async () => {
    const { privateKey } = own;
    const changed = (await signWithXmlsec(notification(), own)).replace('>24<', '>2<');
    expect((await oro.file(changed)).verdict).to.match(/^ECRERR.*message changes$/);
    const stranger = await CertificateAuthority.create({ subject: 'CN=Stranger', privateKey });
    const untrusted = await stranger.issueClient({ subject: 'CN=Anna', privateKey });
    expect(await verdict(untrusted)).to.match(/^ECRERR.*incorrect certificate chain/);
    const unregistered = await oro.sandbox.issue({ subject: 'CN=Anna', privateKey });
    expect(await verdict(unregistered)).to.match(/^ECRERR.*unauthorized certificate. Certificate number: \d+$/);
  });

  it('refuses SHA-1, a short key and an elliptic curve', async () => {
    expect(await verdict(own, { method: `${DSIG}rsa-sha1` })).to.equal(WEAK);
    expect(await verdict(own, { digest: `${DSIG}sha1` })).to.equal(WEAK);
    expect(await verdict(await withKey('rsa', { modulusLength: 1024 }))).to.equal(WEAK);
    const curve = await verdict(await withKey('ec', { namedCurve: 'P-256' }), { method: `${MORE}ecdsa-sha256` });
    expect(curve).to.equal('ECRERR: Invalid certificate asymmetric algorithm: EC');
  });

  it('refuses a certificate that was signed with SHA-1', async () => {
    const { ca, identities } = oro.sandbox.info;
    const authority = ['-CA', ca, '-CAkey', join(dirname(ca), 'ca.key')];
    const request = ['req', '-new', '-key', identities['oro-company'].key, '-subj', '/CN=Old', '-sha1'];
    const certificate = new X509Certificate((await run('openssl', [...request, ...authority])).stdout);
    expect(await verdict({ ...own, certificate })).to.equal('ECRERR: Invalid certificate signature algorithm: sha1');
  });

  it('takes 20 MB and returns it unchanged, and refuses more', async () => {
    // It has more nodes than other endpoints allow.
    const [item] = /<Polozka>.*<\/Polozka>/s.exec(notification().replace('Nápoje', 'Nápoje '.repeat(15)));
    const items = item.repeat((MEGABYTES_20 - 8000) / Buffer.byteLength(item));
    const signed = await signWithXmlsec(notification().replace('<Polozky>', `$&${items}`), own);
    const { id, verdict: accepted } = await oro.file(signed);
    expect(accepted).to.equal('CZLOK');
    const { text } = await oro.sandbox.post(PATH, envelope('VratZpravu', `<IdZpravy>${id}</IdZpravy>`), {
      basic: 'oro-company',
    });
    expect(text.includes(signed.slice(signed.indexOf('<CZL001')).trim())).to.be.true;
    const larger = await oro.submit(oro.sign().replace('<Polozky>', `$&${' '.repeat(MEGABYTES_20)}`));
    expect(larger.one('Kod')).to.equal('Size');
  }).timeout(10 * MINUTE);
});
