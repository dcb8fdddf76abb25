import { generateKeyPairSync } from 'node:crypto';
import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import fc from 'fast-check';
import { credentialPem } from '../../src/security/pki/certificate.js';
import { ANY_ALGORITHM } from '../../src/security/signature/algorithms.js';
import { signXml } from '../../src/security/signature/sign.js';
import { signXades } from '../../src/security/xades/sign.js';
import { parseXml } from '../../src/xml/parse.js';
import { expectRefusal } from '../security/pki/support.js';
import {
  base64,
  C14N,
  DS,
  enveloped,
  EXCLUSIVE,
  filter2,
  MORE,
  reference,
  SHA256,
  template,
  testPki,
  transform,
  verifyText,
  xpath,
} from '../security/signature/support.js';
import { temporaryFolder } from '../support/folders.js';
import { run } from '../support/programs.js';
import { randomDocument } from '../xml/random-document.js';

const C14N11 = 'http://www.w3.org/2006/12/xml-c14n11';
const FORMS = [C14N, `${C14N}#WithComments`, C14N11, `${C14N11}#WithComments`, EXCLUSIVE, `${EXCLUSIVE}WithComments`];
// Across a gap in a node-set, libxml2's 1.1 hands down only what the omitted ancestors have; the standard takes all.
const FORMS_WITH_GAPS = FORMS.filter((form) => !form.startsWith(C14N11));

const order = (signature: string) => `<?before it?><!-- first -->
<o:order xmlns:o="urn:o" xmlns="urn:d" xmlns:idle="urn:idle" xml:lang="cs" xml:base="http://example.org/a/b/" xml:id="top">
  <lines xml:base="../c/" xml:space="preserve"><line Id="one" xml:base="d" o:unit="kg">Žluťoučký<!-- inside --> &#13;&lt;
    <plain xmlns="" b="2" a="1">Tea<o:deep/></plain></line></lines>
  <data Id="two">VGVh
    cG90</data>${signature}</o:order><?after it?>`;

describe('signatures and xmlsec1', () => {
  const folder = temporaryFolder();
  const credentials = {};
  const xmlsec = (args: string[], input: string) =>
    run('xmlsec1', [...args, ...['line', 'data', 'SignedProperties'].flatMap((name) => ['--id-attr:Id', name]), '-'], {
      input,
      cwd: folder,
    });

  async function signedByXmlsec(text: string, key = 'rsa') {
    const { status, stdout, stderr } = await xmlsec(['--sign', '--privkey-pem', `${key}.key,${key}.pem`], text);
    expect(status, stderr).to.equal(0);
    return stdout;
  }
  const verdictOf = (text: string) => xmlsec(['--verify', '--trusted-pem', 'ca.pem'], text);
  const lenient = { algorithms: ANY_ALGORITHM };

  before(async () => {
    const { authority, credential } = await testPki();
    const keys = {
      rsa: credential.privateKey,
      p256: generateKeyPairSync('ec', { namedCurve: 'P-256' }).privateKey,
      p521: generateKeyPairSync('ec', { namedCurve: 'P-521' }).privateKey,
      dsa1024: generateKeyPairSync('dsa', { modulusLength: 1024, divisorLength: 160 }).privateKey,
      dsa2048: generateKeyPairSync('dsa', { modulusLength: 2048, divisorLength: 256 }).privateKey,
    };
    writeFileSync(join(folder, 'ca.pem'), String(authority.certificate));
    for (const [name, privateKey] of Object.entries(keys)) {
      credentials[name] = await authority.issueClient({ subject: `CN=${name}`, privateKey });
      writeFileSync(join(folder, `${name}.pem`), String(credentials[name].certificate));
      writeFileSync(join(folder, `${name}.key`), credentialPem(credentials[name]).key);
    }
  });

  describe('it verifies what we sign', () => {
    for (const [key, hash] of [
      ['rsa', 'sha256'],
      ['rsa', 'sha512'],
      ['p256', 'sha256'],
      ['p521', 'sha384'],
      ['dsa2048', 'sha256'],
    ]) {
      it(`with ${key} and ${hash}`, async () => {
        for (const canonicalization of ['exclusive', 'inclusive']) {
          const options = { credential: credentials[key], hash, canonicalization, signingTime: new Date() };
          const text = signXades(parseXml(order('')), options);
          const { status, stderr } = await verdictOf(text);
          expect(status, stderr).to.equal(0);
          expect(stderr).to.include('(ok/all): 2/2');
        }
      });
    }

    it('as plain XMLDSig, until it is changed', async () => {
      const text = signXml(parseXml(order('')), { credential: credentials.rsa });
      expect((await verdictOf(text)).status).to.equal(0);
      expect((await verdictOf(text.replace('Tea', 'Gin'))).status).to.equal(1);
    });
  });

  describe('we verify what it signs', () => {
    const methods = [
      ['rsa', `${DS}rsa-sha1`, `${DS}sha1`],
      ['rsa', `${MORE}rsa-sha224`, `${MORE}sha224`],
      ['rsa', `${MORE}rsa-sha384`, `${MORE}sha384`],
      ['rsa', `${MORE}rsa-sha512`, 'http://www.w3.org/2001/04/xmlenc#sha512'],
      ['p256', `${MORE}ecdsa-sha1`, SHA256],
      ['p256', `${MORE}ecdsa-sha256`, SHA256],
      ['p521', `${MORE}ecdsa-sha512`, SHA256],
      ['dsa1024', `${DS}dsa-sha1`, SHA256],
      ['dsa2048', 'http://www.w3.org/2009/xmldsig11#dsa-sha256', SHA256],
    ];
    for (const [index, [key, method, digest]] of methods.entries()) {
      it(`with ${method.split('#')[1]}`, async () => {
        const c14n = FORMS[index % FORMS.length];
        const text = await signedByXmlsec(order(template(reference('', enveloped, digest), { method, c14n })), key);
        expect((await verifyText(text, lenient)).covers('order')).to.be.true;
        await expectRefusal(verifyText(text.replace('Tea', 'Gin'), lenient), 'changed');
      });
    }

    it('with a bare RSA or DSA key', async () => {
      for (const [key, method] of [methods[0], methods.at(-1)]) {
        const text = await signedByXmlsec(
          order(template(reference('#one'), { method, keyInfo: '<ds:KeyValue/>' })),
          key,
        );
        expect((await verifyText(text, lenient)).signer.certificate).to.be.undefined;
      }
    });

    const prefixes = (list) => transform(EXCLUSIVE, `<InclusiveNamespaces xmlns="${EXCLUSIVE}" PrefixList="${list}"/>`);
    const inEachForm = (uri, transforms = '', forms = FORMS) =>
      forms.map((form) => reference(uri, transforms + transform(form))).join('');
    const transformed = {
      'same-document references': ['#one', "#xpointer(id('one'))"].map((uri) => inEachForm(uri)).join(''),
      'the whole document': ['', '#xpointer(/)', '#top'].map((uri) => inEachForm(uri, enveloped)).join(''),
      'a PrefixList': reference('#one', prefixes('idle #default')) + reference('', enveloped + prefixes('o none')),
      base64: reference('#two', base64) + reference('', filter2(['intersect', "id('two')/node()"]) + base64),
      'one canonical form after another': reference('#one', transform(C14N) + transform(EXCLUSIVE)),
    };
    for (const expression of [
      'not(ancestor-or-self::ds:Signature)',
      'not(ancestor-or-self::*[local-name() = "Signature" and namespace-uri() != "urn:x"])',
      `not( ancestor-or-self::*[local-name()='Signature' and namespace-uri()='${DS}'] )`,
      'count(ancestor-or-self::ds:Signature | here()/ancestor::ds:Signature[1]) > count(ancestor-or-self::ds:Signature)',
      'ancestor-or-self::plain',
      "ancestor-or-self::*[@Id='one'] and not(self::o:deep or parent::o:deep)",
      "ancestor-or-self::*[@Id='two'] and not(self::*)",
      "ancestor-or-self::*[@Id='one'] and name() != 'idle' and name() != 'a'",
    ]) {
      transformed[`the XPath ${expression}`] = inEachForm('#xpointer(/)', xpath(expression));
    }
    for (const filters of [
      [['subtract', '/descendant::ds:Signature']],
      [['subtract', 'here()/ancestor::ds:Signature[1]']],
      [['intersect', '//plain | //o:order/*[2]']],
      [
        ['intersect', "//*[@Id='one']"],
        ['subtract', '//plain'],
        ['union', '//o:deep'],
      ],
      [
        ['intersect', 'id("one")'],
        ['subtract', '//@a | //comment() | //plain/text()'],
      ],
    ]) {
      transformed[`the filters ${filters.flat().join(' ')}`] = inEachForm(
        '#xpointer(/)',
        filter2(...filters),
        FORMS_WITH_GAPS,
      );
    }
    for (const [what, references] of Object.entries(transformed)) {
      it(`with ${what}`, async () => {
        const { references: checked } = await verifyText(await signedByXmlsec(order(template(references))));
        expect(checked).to.have.length(references.split('<ds:Reference ').length - 1);
      });
    }

    it('over subsets of random documents', async () => {
      const subsets = [
        filter2(['intersect', '//f']),
        filter2(['subtract', '//e'], ['union', '//a:e']),
        xpath('not(ancestor-or-self::*[1][self::e])'),
      ];
      const references = subsets
        .map((subset) => inEachForm('#xpointer(/)', enveloped + subset, FORMS_WITH_GAPS))
        .join('');
      for (const text of fc.sample(
        randomDocument.filter((found) => found.includes('</root >')),
        { seed: 2002, numRuns: 15 },
      )) {
        await verifyText(await signedByXmlsec(text.replace('</root >', `${template(references)}</root>`)));
      }
    });
  });
});
