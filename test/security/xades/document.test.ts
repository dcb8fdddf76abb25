import { createHash } from 'node:crypto';
import { expect } from 'chai';
import { systemClock } from '../../../src/security/clock.js';
import { CertificateAuthority } from '../../../src/security/pki/authority.js';
import { subjectName } from '../../../src/security/pki/names.js';
import { RevocationChecker } from '../../../src/security/pki/revocation.js';
import { TrustStore } from '../../../src/security/pki/trust.js';
import { signXml } from '../../../src/security/signature/sign.js';
import { verifyDocument } from '../../../src/security/xades/document.js';
import { signXades } from '../../../src/security/xades/sign.js';
import { parseXml } from '../../../src/xml/parse.js';
import { daysFromNow, expectRefusal, quickKey } from '../pki/support.js';
import { base64, enveloped, fill, reference, SHA256, template, testPki, xpath } from '../signature/support.js';

const RECEIPT = '<receipt xmlns="urn:r"><sum Id="sum">10</sum></receipt>';

describe('verifyDocument', () => {
  let authority, credential, trust;
  before(async () => ({ authority, credential, trust } = await testPki()));

  const signingTime = new Date(Math.floor(Date.now() / 1000) * 1000);
  const signed = (by = credential, options = {}) =>
    signXades(parseXml(RECEIPT), { credential: by, signingTime, ...options });
  const verify = (text: string, policy = {}) => verifyDocument(parseXml(text), { trust, ...policy });
  const issue = (request = {}) => authority.issueClient({ subject: 'CN=Other', privateKey: quickKey(), ...request });

  it('accepts our XAdES-BES and reports its properties', async () => {
    const { signers, signatures } = await verify(signed(), { level: 'BES' });
    expect(signers.map(subjectName)).to.deep.equal(['CN=Anna,O=Acme']);
    expect(signatures[0].xades).to.deep.include({ level: 'BES', signingTime, warnings: [] });
    expect(signatures[0].xades.dataObjectFormats[0].mimeType).to.equal('text/xml');
  });

  it('tells unsigned, changed, untrusted, expired, revoked and weak apart', async () => {
    await expectRefusal(verify(RECEIPT), 'unsigned');
    await expectRefusal(verify(signed().replace('>10<', '>99<')), 'changed');
    const stranger = await CertificateAuthority.create({ subject: 'CN=Stranger', privateKey: credential.privateKey });
    await expectRefusal(verify(signed(stranger.credential)), 'untrusted');
    await expectRefusal(verify(signed(await issue({ notAfter: daysFromNow(-0.5) }))), 'expired');
    await expectRefusal(verify(signed(await issue({ keyUsage: ['keyAgreement'] }))), 'key-usage');
    await expectRefusal(verify(signed(credential, { hash: 'sha1' })), 'weak');
    const crls = [authority.issueCrl({ revoked: [credential.certificate] })];
    const revocation = new RevocationChecker({ mode: 'strict', crls, clock: systemClock });
    const strict = new TrustStore({ anchors: [authority.certificate], revocation, clock: systemClock });
    await expectRefusal(verify(signed(), { trust: strict }), 'revoked');
  });

  it('demands the form that the policy names', async () => {
    const plain = signXml(parseXml(RECEIPT), { credential });
    await verify(plain);
    await expectRefusal(verify(plain, { level: 'BES' }), 'properties');
    await expectRefusal(verify(signed(), { level: 'EPES' }), 'properties');
    await expectRefusal(verify(signed(), { level: 'T' }), 'time-stamp');
  });

  it('refuses another certificate for the same key', async () => {
    const twin = await issue({ privateKey: credential.privateKey });
    const swapped = signed().replace(
      credential.certificate.raw.toString('base64'),
      twin.certificate.raw.toString('base64'),
    );
    await expectRefusal(verify(swapped), 'properties', /SigningCertificate does not match/);
  });

  it('refuses SignedProperties that were moved aside or doubled', async () => {
    const qualifying = /<xades:QualifyingProperties.*<\/xades:QualifyingProperties>/;
    const forged = (original) => `<aside>${original}</aside>${original.replace(/ Id="[^"]*"/, '')}`;
    await expectRefusal(verify(signed().replace(qualifying, forged)), 'properties', /not covered/);
    await expectRefusal(verify(signed().replace(qualifying, '<aside>$&</aside>')), 'properties', /not in its place/);
    const doubled = (original) => original + original.replace(/ Id="[^"]*"/, '');
    await expectRefusal(verify(signed().replace(qualifying, doubled)), 'properties', /more than one/);
  });

  describe('with chosen properties', () => {
    const digest = (bytes) =>
      `<ds:DigestMethod Algorithm="${SHA256}"/><ds:DigestValue>${createHash('sha256').update(bytes).digest('base64')}</ds:DigestValue>`;
    const certificateV2 = () =>
      `<SigningCertificateV2><Cert><CertDigest>${digest(credential.certificate.raw)}</CertDigest></Cert></SigningCertificateV2>`;
    const withProperties = (properties: string, unsigned = '') => {
      const objects = `<ds:Object><QualifyingProperties xmlns="http://uri.etsi.org/01903/v1.3.2#"><SignedProperties Id="p">
        <SignedSignatureProperties>${properties}</SignedSignatureProperties></SignedProperties><UnsignedProperties>
        <UnsignedSignatureProperties>${unsigned}</UnsignedSignatureProperties></UnsignedProperties></QualifyingProperties></ds:Object>`;
      return fill(`<r><v Id="v"/>${template(reference('', enveloped) + reference('#p'), { objects })}</r>`);
    };

    it('checks the signature policy by identifier and digest', async () => {
      const text = await withProperties(`${certificateV2()}<SignaturePolicyIdentifier><SignaturePolicyId>
        <SigPolicyId><Identifier>urn:policy</Identifier></SigPolicyId><SigPolicyHash>${digest('rules')}</SigPolicyHash>
        </SignaturePolicyId></SignaturePolicyIdentifier>`);
      const accepting = (identifier, rules) => ({
        signaturePolicies: [{ identifier, digest: createHash('sha256').update(rules).digest('base64') }],
      });
      expect((await verify(text, accepting('urn:policy', 'rules'))).signatures[0].xades.level).to.equal('EPES');
      await expectRefusal(verify(text, accepting('urn:policy', 'other rules')), 'properties');
      await expectRefusal(verify(text, accepting('urn:other', 'rules')), 'properties');
    });

    it('refuses a signature that does not bind its certificate', async () => {
      await expectRefusal(verify(await withProperties('')), 'properties', /no SigningCertificate/);
    });

    it('refuses a signing time that is none, and warns of an unlikely one', async () => {
      const at = async (time) => verify(await withProperties(`<SigningTime>${time}</SigningTime>${certificateV2()}`));
      await expectRefusal(at('yesterday'), 'properties', /SigningTime/);
      const { xades } = (await at('2001-02-03T04:05:06')).signatures[0];
      expect(xades.signingTime.toJSON()).to.equal('2001-02-03T04:05:06.000Z');
      expect(xades.warnings.join()).to.include('outside the validity');
    });

    it('refuses a counter-signature over something else', async () => {
      const outer = await withProperties(certificateV2(), '<CounterSignature/>');
      const text = await fill(
        outer.replace('<CounterSignature/>', `<CounterSignature>${template(reference('#v'))}</CounterSignature>`),
      );
      await expectRefusal(verify(text), 'properties', /counter-signature/);
    });
  });

  describe('asks that the content is covered', () => {
    it('by a signature over the root, or over what the caller names', async () => {
      const document = parseXml(await fill(RECEIPT.replace('</receipt>', `${template(reference('#sum'))}$&`)));
      await expectRefusal(verifyDocument(document, { trust }), 'not-covered');
      await verifyDocument(document, { trust, covering: [document.root.children[0]] });
    });

    it('so a signed document inside an unsigned one does not pass', async () => {
      const inner = await fill(`<order Id="o">${template(reference('#o', enveloped))}</order>`);
      await verify(inner);
      await expectRefusal(verify(`<order><sum>99</sum>${inner}</order>`), 'not-covered');
    });

    it('in every object of an enveloping signature', async () => {
      const text = await fill(template(reference('#o', base64), { objects: '<ds:Object Id="o">VGVh</ds:Object>' }));
      await verify(text);
      await expectRefusal(verify(text.replace('<ds:Object', '<ds:Object>R2lu</ds:Object>$&')), 'not-covered');
    });

    it('by signers side by side, all of whom must be valid', async () => {
      const beside = template(reference('', xpath('not(ancestor-or-self::ds:Signature)')));
      const twice = await fill((await fill(`<r>${beside}</r>`)).replace('</r>', `${beside}</r>`));
      expect((await verify(twice)).signers).to.have.length(2);
      await expectRefusal(verify(twice.replace('</r>', `${beside}</r>`)), 'no-key');
      await expectRefusal(verify(twice.replace('</r>', `${beside.repeat(49)}</r>`)), 'limit');
    });
  });
});
