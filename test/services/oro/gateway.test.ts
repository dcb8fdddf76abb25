import { generateKeyPairSync } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { CertificateAuthority } from '../../../src/security/pki/authority.js';
import { serialNumberOf } from '../../../src/security/pki/certificate.js';
import { signXml } from '../../../src/security/signature/sign.js';
import { parseXml } from '../../../src/xml/parse.js';
import { DAY, MINUTE } from '../../support/clock.js';
import { temporaryFolder } from '../../support/folders.js';
import { notification, startOro } from './support.js';

const FAILED = 'ECRERR: Verify sign SMIME/XML failed';
const CHAIN = `${FAILED} due to the incorrect certificate chain or certificate revocation`;

describe("ORO's gateway and simulated customs", () => {
  let oro, privateKey;
  before(async () => {
    oro = await startOro();
    ({ privateKey } = oro.sandbox.credential('oro-company'));
  });
  after(() => oro.sandbox.stop());
  const verdict = async (text, as?) => (await oro.file(text, as)).verdict;
  const signedBy = (credential) => verdict(oro.sign(notification(), credential));

  it('accepts each type in each version', async () => {
    for (const type of ['CZL001', 'CZL002', 'CZL003']) {
      for (const version of ['1.2.0', '1.3.1']) {
        const reply = await oro.file(oro.sign(notification().replaceAll('CZL001', type).replaceAll('1.2.0', version)));
        expect(reply.elements('CZLOK')[0]?.namespace, reply.text).to.include(`/CZLOK/${version}`);
        expect(reply.one('IDOznameni')).to.equal(reply.id);
      }
    }
  });

  it('refuses changed content or layout, and keeps it from the back office', async () => {
    const { id, verdict: changed } = await oro.file(oro.sign().replace('>24<', '>2<'));
    expect(changed).to.equal(`${FAILED} due to message changes`);
    expect(await verdict(oro.sign().replace('<Polozky>', ' <Polozky>'))).to.equal(changed);
    const [row] = await oro.sandbox.context.database.sql('exchange_documents').where({ reference: id });
    expect(row.state).to.equal('rejected');
  });

  it('refuses an untrusted or expired certificate', async () => {
    const stranger = await CertificateAuthority.create({ subject: 'CN=Stranger', privateKey });
    expect(await signedBy(await stranger.issueClient({ subject: 'CN=Anna', privateKey }))).to.equal(CHAIN);
    const past = { notBefore: new Date(Date.now() - 9 * DAY), notAfter: new Date(Date.now() - DAY) };
    expect(await signedBy(await oro.registered({ privateKey, ...past }))).to.equal(CHAIN);
  });

  it("refuses a certificate that is nobody's or another company's, and takes a colleague's", async () => {
    const credential = await oro.sandbox.issue({ subject: 'CN=Eva', privateKey });
    const refused = `${FAILED} due to the unauthorized certificate. Certificate number: ${serialNumberOf(credential.certificate)}`;
    expect(await signedBy(credential)).to.equal(refused);
    await oro.account('eva', { company: 'CZ11111111' }, [credential.certificate]);
    expect(await signedBy(credential)).to.equal(refused);
    await oro.sandbox.context.accounts.update('eva', { attributes: { company: 'CZ61459640' } });
    expect(await signedBy(credential)).to.equal('CZLOK');
  });

  it('refuses a short key and plain XMLDSig', async () => {
    const short = generateKeyPairSync('rsa', { modulusLength: 1024 }).privateKey;
    expect(await signedBy(await oro.registered({ privateKey: short }))).to.match(/^ECRERR: Strong RSA key \(2048bit\)/);
    const plain = await oro.file(
      signXml(parseXml(notification()), { credential: oro.sandbox.credential('oro-company') }),
    );
    expect([plain.verdict, plain.one('Detail')]).to.eql([
      FAILED,
      'The signature is plain XMLDSig, but XAdES is required.',
    ]);
  });

  it('does not know a declarant without a permit', async () => {
    const login = await oro.account('unlicensed', { company: 'CZ61459640', permit: false });
    expect(await verdict(oro.sign(), login)).to.equal('ECRERR: ID for declarant is unknown');
  });

  it("answers CZLERR to another company's DIČ and to an undeclared product", async () => {
    const foreign = notification().replace('CZ61459640', 'CZ11111111');
    expect(await verdict(oro.sign(foreign))).to.match(/^CZLERR: OdesilatelDIC must be CZ61459640/);
    const stray = notification().replace('>V1<', '>V2<');
    expect(await verdict(oro.sign(stray))).to.equal("CZLERR: The product 'V1' is not in Vyrobky.");
  });

  it('does not read products from inside the signature, which nothing signs', async () => {
    const types = 'http://www.celnisprava.cz/XMLSchema/RZL/Oznameni/Typy/1.2.0';
    const smuggled = `<ds:Object><Vyrobek xmlns="${types}"><IDVyrobku>V1</IDVyrobku></Vyrobek></ds:Object>`;
    const signed = oro.sign(notification().replace('>V1<', '>V2<')).replace('</ds:Signature>', `${smuggled}$&`);
    expect(await verdict(signed)).to.equal("CZLERR: The product 'V1' is not in Vyrobky.");
  });

  it('refuses a revoked certificate', async () => {
    const credential = await oro.registered({ privateKey });
    const crl = join(temporaryFolder(), 'ca.crl');
    writeFileSync(crl, oro.sandbox.authority.issueCrl({ revoked: [credential.certificate] }));
    await oro.sandbox.restart({ trust: { crls: [crl] } });
    expect(await signedBy(credential)).to.equal(CHAIN);
  });

  it('waits for a revocation list that it requires and cannot get', async () => {
    const crl = join(temporaryFolder(), 'outdated.crl');
    const past = { thisUpdate: new Date(Date.now() - 9 * DAY), nextUpdate: new Date(Date.now() - DAY) };
    writeFileSync(crl, oro.sandbox.authority.issueCrl(past));
    await oro.sandbox.restart({ trust: { revocation: 'strict', crls: [crl] } });
    const { id } = await oro.file(oro.sign());
    expect((await oro.byId('VratUdajeZpravy', id)).one('StavZpravy')).to.equal('Neodeslano');
    await oro.sandbox.restart({ trust: {} });
    await oro.sandbox.advance(MINUTE);
    expect((await oro.byId('VratZpravuOdpovedi', id)).one('TypOznameni')).to.equal('CZLOK');
  });
});
