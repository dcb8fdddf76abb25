import { createHash } from 'node:crypto';
import { Readable } from 'node:stream';
import { expect } from 'chai';
import { TrustError } from '../../../src/security/pki/errors.js';
import { subjectName } from '../../../src/security/pki/names.js';
import { findSignatures } from '../../../src/security/signature/syntax.js';
import { verifySignature } from '../../../src/security/signature/verify.js';
import { parseXml } from '../../../src/xml/parse.js';
import { expectRefusal } from '../pki/support.js';
import {
  base64,
  C14N,
  DS,
  enveloped,
  EXCLUSIVE,
  fill,
  filter2,
  reference,
  template,
  testPki,
  transform,
  verifyText,
  xpath,
} from './support.js';

const order = (references: string, options = {}) =>
  `<order><item Id="one" price="1"><name>Tea</name></item><note Id="two">VGVh</note>${template(references, options)}</order>`;

describe('verifySignature', () => {
  describe('says what is signed', () => {
    const cases = {
      'the whole document': [reference('', enveloped), 'order item name note'],
      'one element': [reference('#one'), 'item name'],
      'a document canonicalised before the signature is removed': [
        reference('', transform(C14N) + enveloped),
        'order item name note',
      ],
      'all but an element': [reference('', enveloped + filter2(['subtract', '//name'])), 'note'],
      'all but an attribute': [reference('', enveloped + filter2(['subtract', '//@price'])), 'name note'],
      'all but a text': [reference('', enveloped + xpath("not(self::text() and . = 'Tea')")), 'note'],
      'an island in a removed part': [reference('', filter2(['subtract', '/order'], ['union', '//name'])), 'name'],
      'only text after a base64 transform': [reference('#two', base64), ''],
      'nothing after filtering a copy': [reference('#one', transform(C14N) + xpath('not(self::name)')), ''],
      'nothing when the filter selects nothing': [reference('', filter2(['intersect', '//absent'])), ''],
    };
    for (const [what, [references, expected]] of Object.entries(cases)) {
      it(what, async () => {
        const { covers, signer } = await verifyText(await fill(order(references)));
        expect(['order', 'item', 'name', 'note', 'Signature', 'KeyInfo'].filter(covers).join(' ')).to.equal(expected);
        expect(subjectName(signer.certificate)).to.equal('CN=Anna,O=Acme');
      });
    }

    it('not a look-alike of a signed element that was moved', async () => {
      const text = await fill(order(reference('#one', transform(EXCLUSIVE))));
      const moved = text.replace(/<item.*<\/item>/, '<item><name>Gold</name></item><hidden>$&</hidden>');
      expect((await verifyText(moved)).covers('item')).to.be.false;
    });

    it('not what was slipped in under a filter that drops every Signature', async () => {
      const text = await fill(order(reference('', xpath('not(ancestor-or-self::ds:Signature)'))));
      expect((await verifyText(text)).covers('order')).to.be.true;
      const stuffed = text.replace('</order>', `<Signature xmlns="${DS}"><extra/></Signature></order>`);
      expect(['order', 'extra'].some((await verifyText(stuffed)).covers)).to.be.false;
    });

    it('not the same element in another parse', async () => {
      const text = await fill(order(reference('', enveloped)));
      const { covers } = await verifySignature(findSignatures(parseXml(text).root)[0]);
      expect(covers(parseXml(text).root)).to.be.false;
    });
  });

  describe('refuses', () => {
    const edits = {
      'changed content': ['changed', 'Tea', 'Gin'],
      'a signed element that is gone': ['changed', 'Id="one"', ''],
      'a changed SignedInfo': ['changed', '<ds:Reference ', '<ds:Reference Type="x" '],
      'a duplicate id': ['duplicate-id', '<note ', '<note id="one" '],
      'a second SignedInfo': ['malformed', /<ds:SignedInfo>.*<\/ds:SignedInfo>/, '$&$&'],
      'no reference': ['malformed', /<ds:Reference.*<\/ds:Reference>/, ''],
      'text after the padding of base64': ['malformed', '>VGVh<', '>VGVh=R2lu<'],
      'a certificate that is none': ['malformed', '<ds:X509Certificate>', '$&AAAA'],
      'no key': ['no-key', /<ds:KeyInfo>.*<\/ds:KeyInfo>/, ''],
      HMAC: ['unsupported', /"[^"]*rsa-sha256"/, `"${DS}hmac-sha1"`],
      'too many references': ['limit', /<ds:Reference.*<\/ds:Reference>/, '$&'.repeat(501)],
      'too many certificates': ['limit', /<ds:X509Data>.*<\/ds:X509Data>/, '$&'.repeat(21)],
    };
    for (const [what, [code, from, to]] of Object.entries(edits)) {
      it(what, async () => {
        const text = await fill(order(reference('#one') + reference('#two', base64)));
        await expectRefusal(verifyText(text.replace(from, to)), code);
      });
    }

    const signed = {
      XSLT: ['unsupported', reference('#one', transform('http://www.w3.org/TR/1999/REC-xslt-19991116'))],
      'a reference to a file': ['unsupported', reference('package.json')],
      'an attachment, unless the caller resolves it': ['unsupported', reference('cid:a')],
      'an XPath that does not parse': ['malformed', reference('#one', xpath('not(('))],
      'an XPath with an unknown prefix': ['malformed', reference('#one', xpath('not(ancestor-or-self::x:y)'))],
      'a SHA-1 digest': ['weak', reference('#one', '', `${DS}sha1`)],
    };
    for (const [what, [code, references]] of Object.entries(signed)) {
      it(what, async () => expectRefusal(verifyText(await fill(order(references))), code));
    }

    it('a SignedInfo that is costly to canonicalise, however large the document', async () => {
      const text = await fill(order(reference('#one')));
      const padded = text.replace('<order', `<order xmlns:p="urn:${'x'.repeat(1900)}" a="${'x'.repeat(500_000)}"`);
      await expectRefusal(verifyText(padded.replace('</ds:SignedInfo>', `${'<p:a/>'.repeat(8000)}$&`)), 'limit');
      const based = text.replace('<order', `<order xml:base="${'a/'.repeat(9000)}"`);
      await expectRefusal(verifyText(based.replace(EXCLUSIVE, 'http://www.w3.org/2006/12/xml-c14n11')), 'limit');
    });

    it('too many transforms', async () => {
      const text = await fill(order(reference('#one', enveloped)));
      await expectRefusal(verifyText(text.replace(enveloped, enveloped.repeat(9))), 'limit');
    });

    it('a small document whose canonical form is huge', async () => {
      const bulk = `<bulk Id="bulk" xmlns:p="urn:${'x'.repeat(1900)}">${'<p:a/>'.repeat(8000)}</bulk>`;
      const text = await fill(`<r>${bulk}${template(reference('#bulk', transform(EXCLUSIVE)))}</r>`);
      await expectRefusal(verifyText(text), 'limit', /too much processing/);
    });
  });

  it('allows SHA-1, short keys and key types as the policy says', async () => {
    const text = await fill(order(reference('#one'), { method: `${DS}rsa-sha1` }));
    await expectRefusal(verifyText(text), 'weak', /SHA-1/);
    await verifyText(text, { algorithms: { allowSha1: true } });
    await expectRefusal(verifyText(text, { algorithms: { allowSha1: true, minKeyBits: 3072 } }), 'weak', /2048 bits/);
    await expectRefusal(verifyText(text, { algorithms: { allowSha1: true, keyTypes: ['dsa'] } }), 'weak', /RSA/);
  });

  it('keeps comments only for an XPointer', async () => {
    const withComments = transform(`${C14N}#WithComments`);
    const edited = async (uri) => (await fill(order(reference(uri, withComments)))).replace('Tea', 'T<!-- -->ea');
    await verifyText(await edited('#one'));
    await expectRefusal(verifyText(await edited("#xpointer(id('one'))")), 'changed');
  });

  it('asks the caller for the key', async () => {
    const { credential, authority } = await testPki();
    const text = await fill(order(reference('#one'), { keyInfo: '<ds:KeyName>anna</ds:KeyName>' }));
    await verifyText(text, { resolveKey: async () => [authority.certificate, credential.certificate] });
    await expectRefusal(verifyText(text, { resolveKey: () => [authority.certificate] }), 'changed');
  });

  it('touches no reference of a signer whom the caller refuses', async () => {
    const options = {
      acceptSigner: () => Promise.reject(new TrustError('revoked', 'Revoked.')),
      resolveReference: () => expect.fail('a reference was resolved'),
    };
    await expectRefusal(verifyText(await fill(order(reference('#one'))), options), 'revoked');
  });

  it('digests what the caller resolves', async () => {
    const attachment = (...pieces) => ({
      resolveReference: ({ uri }) =>
        uri === 'cid:a' ? Readable.from(pieces.map((piece) => Buffer.from(piece))) : undefined,
    });
    const text = await fill(order(reference('#one') + reference('cid:a', transform('urn:swa'))), attachment('ab'));
    expect(text).to.include(createHash('sha256').update('ab').digest('base64'));
    expect((await verifyText(text, attachment('a', 'b'))).covers('item')).to.be.true;
    await expectRefusal(verifyText(text, attachment('ac')), 'changed', /cid:a/);
  });

  it('checks what a signed manifest lists in the document, and reports the rest as unchecked', async () => {
    const digest = createHash('sha256').update('Tea').digest('base64');
    const listed = (reference('#two', base64) + reference('invoice.pdf')).replaceAll('<ds:DigestValue>', `$&${digest}`);
    const objects = `<ds:Object><ds:Manifest Id="list">${listed}</ds:Manifest></ds:Object>`;
    const text = await fill(order(reference('#list'), { objects }));
    expect((await verifyText(text)).references.map(({ status }) => status)).to.deep.equal([
      'valid',
      'valid',
      'unchecked',
    ]);
    await expectRefusal(verifyText(text.replace('>VGVh<', '>R2lu<')), 'changed', /#two/);
  });
});
