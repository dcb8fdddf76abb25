import { BasicConstraints, id_ce_nameConstraints, id_kp_serverAuth, NameConstraints } from '@peculiar/asn1-x509';
import { expect } from 'chai';
import { systemClock } from '../../../src/security/clock.js';
import { CertificateAuthority, extension } from '../../../src/security/pki/authority.js';
import { subjectName } from '../../../src/security/pki/names.js';
import { TrustStore } from '../../../src/security/pki/trust.js';
import { daysFromNow, expectRefusal, quickKey } from './support.js';

describe('TrustStore', () => {
  let root: CertificateAuthority;
  let middle: CertificateAuthority;
  let privateKey;
  const store = (options = {}) => new TrustStore({ anchors: [root.certificate], clock: systemClock, ...options });
  const leaf = (issuer: CertificateAuthority, request = {}) =>
    issuer.issueClient({ subject: 'CN=Leaf', privateKey: quickKey(), ...request });
  const check = ({ certificate, chain }, query = {}, trust = store()) => trust.verify(certificate, { chain, ...query });

  before(async () => {
    root = await CertificateAuthority.create({ subject: 'CN=Root' });
    middle = await root.issueIntermediate({ subject: 'CN=Middle', pathLength: 0 });
    privateKey = middle.credential.privateKey;
  });

  it('builds a path from a chain in any order, or from configured intermediates', async () => {
    const { certificate, chain } = await leaf(middle);
    const path = await check({ certificate, chain: chain.toReversed() });
    expect(path.map(subjectName)).to.deep.equal(['CN=Leaf', 'CN=Middle', 'CN=Root']);
    expect(await store({ intermediates: [middle.certificate] }).verify(certificate)).to.have.length(3);
    await expectRefusal(store().verify(certificate), 'untrusted', /issued by 'CN=Middle'/);
  });

  it('trusts a pinned certificate, but nothing that it signs', async () => {
    const pinned = await leaf(middle, { privateKey, keyUsage: [] });
    const trust = store({ anchors: [pinned.certificate] });
    expect(await trust.verify(pinned.certificate)).to.have.length(1);
    const below = await leaf(new CertificateAuthority(pinned), { subject: 'CN=Below' });
    await expectRefusal(check(below, {}, trust), 'untrusted', /not a certificate authority/);
  });

  it("refuses a root that only has the anchor's name and key identifier", async () => {
    const impostor = new CertificateAuthority({ ...root.credential, privateKey });
    await expectRefusal(check(await leaf(impostor)), 'untrusted', /not signed by 'CN=Root'/);
  });

  it('checks the dates on every call, also of a cached path', async () => {
    let now = new Date();
    const trust = store({ clock: () => now });
    const credential = await leaf(middle, { notAfter: daysFromNow(2) });
    await check(credential, {}, trust);
    now = daysFromNow(3);
    await expectRefusal(check(credential, {}, trust), 'expired', /CN=Leaf/);
    await expectRefusal(check(credential, { at: daysFromNow(-3) }, trust), 'not-yet-valid');
  });

  it('prefers a renewed intermediate to its expired twin', async () => {
    const dates = { notBefore: daysFromNow(-9), notAfter: daysFromNow(-2) };
    const expired = await root.issueIntermediate({ subject: 'CN=Middle', privateKey, ...dates });
    const { certificate } = await leaf(middle);
    await expectRefusal(check({ certificate, chain: [expired.certificate] }), 'expired', /CN=Middle/);
    const path = await check({ certificate, chain: [expired.certificate, middle.certificate] });
    expect(path[1]).to.equal(middle.certificate);
  });

  it('enforces path length and the right to sign certificates', async () => {
    const tooDeep = await middle.issueIntermediate({ subject: 'CN=Deep', privateKey });
    await expectRefusal(check(await leaf(tooDeep)), 'untrusted', /no path this long/);
    const listsOnly = await root.issueIntermediate({ subject: 'CN=Lists', privateKey, keyUsage: ['cRLSign'] });
    await expectRefusal(check(await leaf(listsOnly)), 'untrusted');
  });

  it('checks key usage for the purpose', async () => {
    const forEncryption = await leaf(root, { keyUsage: ['keyEncipherment'] });
    await check(forEncryption, { usage: 'encryption' });
    await expectRefusal(check(forEncryption, { usage: 'signing' }), 'key-usage');
    const forServers = await leaf(root, { extendedKeyUsage: [id_kp_serverAuth] });
    await check(forServers, { usage: 'signing' });
    await expectRefusal(check(forServers, { usage: 'client' }), 'key-usage');
    await expectRefusal(check(forServers, { usage: 'time-stamping' }), 'key-usage');
  });

  it('refuses restrictions that it cannot check', async () => {
    const unknown = (critical) => ({ extensions: [extension('1.2.3.4', new BasicConstraints(), critical)] });
    await check(await leaf(root, unknown(false)));
    await expectRefusal(check(await leaf(root, unknown(true))), 'untrusted', /1\.2\.3\.4/);
    const extensions = [extension(id_ce_nameConstraints, new NameConstraints())];
    const constrained = await root.issueIntermediate({ subject: 'CN=Constrained', privateKey, extensions });
    await expectRefusal(check(await leaf(constrained)), 'untrusted');
  });

  it('accepts an authority with a short key only when told to', async () => {
    const credential = await leaf(await root.issueIntermediate({ subject: 'CN=Short', keyBits: 1024 }));
    await expectRefusal(check(credential), 'weak');
    await check(credential, {}, store({ allowWeak: true }));
  });

  it('gives up on a chain whose members all vouch for each other', async () => {
    const loop = await Promise.all(
      Array.from({ length: 20 }, () => CertificateAuthority.create({ subject: 'CN=Loop', privateKey })),
    );
    const { certificate } = await leaf(loop[0]);
    await expectRefusal(check({ certificate, chain: loop.map((member) => member.certificate) }), 'untrusted');
  });
});
