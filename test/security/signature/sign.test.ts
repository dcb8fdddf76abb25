import { expect } from 'chai';
import fc from 'fast-check';
import { embeddedDocument, embeddedXml } from '../../../src/security/signature/embedded.js';
import { signXml } from '../../../src/security/signature/sign.js';
import { WSU_NAMESPACE } from '../../../src/security/signature/syntax.js';
import { parseXml } from '../../../src/xml/parse.js';
import { xml } from '../../../src/xml/write.js';
import { randomDocument } from '../../xml/random-document.js';
import { expectRefusal } from '../pki/support.js';
import { testPki, verifyText } from './support.js';

describe('signXml', () => {
  let credential;
  before(async () => ({ credential } = await testPki()));

  it('signs random documents so that our verifier, which shares no canonicaliser with it, agrees', async () => {
    const property = fc.asyncProperty(
      randomDocument,
      fc.constantFrom('exclusive', 'inclusive'),
      async (text, canonicalization) => {
        expect((await verifyText(signXml(parseXml(text), { credential, canonicalization }))).covers('root')).to.be.true;
      },
    );
    await fc.assert(property, { seed: 3275, numRuns: 60 });
  });

  it('leaves the rest of the text as written, but for the declared encoding', () => {
    const text = `<?xml version='1.0' encoding='windows-1250'?>\r\n<a b='c'><![CDATA[ž]]><!-- d --></a>`;
    const signed = signXml(parseXml(text), { credential });
    expect(signed.replace(/<ds:Signature .*<\/ds:Signature>/, '')).to.equal(text.replace('windows-1250', 'UTF-8'));
  });

  it("signs chosen elements from a header, with the caller's KeyInfo", async () => {
    const document = parseXml(`<e xmlns:u="${WSU_NAMESPACE}"><head/><body u:Id="b"/><other/></e>`);
    const [parent, body, other] = document.root.children;
    const signed = signXml(document, { credential, parent, elements: [body], keyInfo: xml`<u:Token/>` });
    const { covers } = await verifyText(signed, { resolveKey: () => [credential.certificate] });
    expect(['head', 'body', 'other'].filter(covers)).to.deep.equal(['body']);
    expect(() => signXml(document, { credential, elements: [other] })).to.throw(/needs an id/);
  });
});

describe('an embedded document', () => {
  const payloadOf = (text: string) =>
    parseXml(`<s:E xmlns:s="urn:s" xmlns="urn:d" xmlns:p="urn:p" xml:lang="cs">${text}</s:E>`).root.children[0];

  it("verifies outside its envelope's namespaces, and is cut out as written", async () => {
    const { credential } = await testPki();
    const text = signXml(parseXml('<n xmlns="urn:n" xmlns:idle="urn:i">\r\n<v>1</v></n>'), {
      credential,
      canonicalization: 'inclusive',
    });
    const payload = payloadOf(text);
    await expectRefusal(verifyText(payload.document.text), 'changed');
    expect((await embeddedDocument(payload)).text).to.equal(text);
    await verifyText(embeddedXml(payload));
  });

  it('takes along only the namespaces that give it its meaning', () => {
    expect(embeddedXml(payloadOf('<a xmlns=""><b/></a>'))).to.equal('<a xmlns=""><b/></a>');
    expect(embeddedXml(payloadOf('<p:a><b/></p:a>'))).to.equal('<p:a xmlns="urn:d" xmlns:p="urn:p"><b/></p:a>');
    const typed = '<a xmlns="" xmlns:i="http://www.w3.org/2001/XMLSchema-instance" i:type="p:T"/>';
    expect(embeddedXml(payloadOf(typed))).to.equal(typed.replace('<a', '<a xmlns:p="urn:p"'));
  });
});
