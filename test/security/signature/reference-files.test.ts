import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { ANY_ALGORITHM } from '../../../src/security/signature/algorithms.js';
import { findSignatures } from '../../../src/security/signature/syntax.js';
import { inspectDocument } from '../../../src/security/xades/document.js';
import { parseXml } from '../../../src/xml/parse.js';
import { findElements, textOf } from '../../../src/xml/tree.js';
import { appendChild, editSource } from '../../../src/xml/write.js';
import { describeWithReference, referencePath } from '../../support/reference.js';

// The certificates have long expired, and their revocation lists must not be fetched.
const policy = { trust: { verify: async () => [] }, algorithms: ANY_ALGORITHM };
const read = (file: string) => parseXml(readFileSync(referencePath('signatures', file)));
const inspect = (document) => inspectDocument(document, policy, { exhaustive: true, inline: true });
const first = (root, name: string) => findElements(root, (element) => element.name === name)[0];

async function codesAfter(document, edit) {
  const reports = await inspect(parseXml(editSource(document.text, [edit])));
  return reports.flatMap(({ problems }) => problems.map(({ code }) => code));
}

/** Changes a letter or digit of an element's text, counting from its start or, if negative, its end. */
function flip(element, offset = 10) {
  const text = textOf(element).trim().replace(/\s/g, '');
  const index = offset < 0 ? text.length + offset : Math.min(offset, text.length - 4);
  const markup = text.slice(0, index) + (text[index] === '1' ? '2' : '1') + text.slice(index + 1);
  return { start: element.contentStart, end: appendChild(element, '').start, markup };
}

describeWithReference('signatures', 'the signatures of other software', () => {
  it('all verify, and fail after a change to content, value or signed property', async () => {
    const [, ...rows] = readFileSync(referencePath('signatures', 'manifest.tsv'), 'utf8').trim().split('\n');
    expect(rows).to.have.length(41);
    for (const [file, , , , , isXades, , , , , count] of rows.map((row) => row.split('\t'))) {
      const document = read(file);
      const reports = await inspect(document);
      expect(
        reports.flatMap(({ problems }) => problems),
        file,
      ).to.be.empty;
      expect(reports, file).to.have.length(Number(count));

      for (const { element, references, xades } of reports) {
        expect(xades !== undefined, file).to.equal(isXades === 'yes');
        const parts = references.flatMap(({ signed }) => signed);
        expect(
          parts.filter((part) => part.element.name !== 'SignedProperties'),
          file,
        ).not.to.be.empty;
        const edits = [
          ...parts.map((part) => (part.extent === 'text' ? flip(part.element) : appendChild(part.element, '<added/>'))),
          flip(first(element, 'SignatureValue')),
          ...(xades ? [flip(first(first(element, 'CertDigest'), 'DigestValue'))] : []),
        ];
        for (const edit of edits)
          expect(await codesAfter(document, edit), `${file} at ${edit.start}`).to.include('changed');
      }
    }
  });

  it('are reported as far as T, with the rest named as unverified', async () => {
    const [{ xades }] = await inspect(read('dss-xades-lta-valid.xml'));
    expect(xades).to.include({ level: 'T', version: '1.3.2' });
    expect(xades.unverified).to.deep.equal(['CertificateValues', 'RevocationValues', 'ArchiveTimeStamp']);
    const [invoice] = await inspect(read('dss-factura_ejemplo2_32v1.xml'));
    expect(invoice.xades.level).to.equal('EPES');
    expect(invoice.xades.policy.identifier).to.include('facturae');
  });

  it("fail with a damaged time-stamp, or with another signature's", async () => {
    const document = read('dss-xades-lta-valid.xml');
    const token = first(document.root, 'EncapsulatedTimeStamp');
    const foreign = textOf(first(read('dss-sample-counter-signed.xml').root, 'EncapsulatedTimeStamp'));
    const redated = btoa(atob(textOf(token)).replace(/20\d{12}Z/, '20190101000000Z'));
    for (const edit of [
      flip(token, -20),
      ...[redated, foreign, 'AAAA'].map((markup) => ({ ...flip(token), markup })),
    ]) {
      expect(await codesAfter(document, edit)).to.deep.equal(['time-stamp']);
    }
  });

  it('say which signature a counter-signature signs', async () => {
    const document = read('xades4j-document.signed.bes.cs.xml');
    const reports = await inspect(document);
    expect(reports.map(({ counterSigns }) => counterSigns?.start)).to.deep.equal([
      undefined,
      findSignatures(document.root)[0].start,
    ]);
  });
});
