import { expect } from 'chai';
import fc from 'fast-check';
import { parseXml } from '../../src/xml/parse.js';
import { attributeOf, childElements, textOf } from '../../src/xml/tree.js';
import { appendChild, editSource, escapeAttribute, escapeText, standaloneXml, xml } from '../../src/xml/write.js';

describe('writing XML', () => {
  it('gives back any text that XML can carry', () => {
    const unit = fc.oneof(fc.constantFrom(...'<>&"\' \t\r\n\x85\u2028', ']]>'), fc.string({ unit: 'grapheme' }));
    const property = fc.property(fc.string({ unit }), (text) => {
      const { root } = parseXml(`<a b="${escapeAttribute(text)}">${escapeText(text)}</a>`);
      expect([attributeOf(root, 'b'), textOf(root)]).to.eql([text, text]);
    });
    fc.assert(property, { seed: 1 });
  });

  it('replaces what XML cannot carry', () => {
    expect(escapeText('\0\ud800😀\uffff')).to.equal('\uFFFD\uFFFD😀\uFFFD');
  });

  it('escapes the values of a template, but not nested markup', () => {
    const markup = xml`<a b="${'"'}">${['<', xml`<c/>`]}${undefined}</a>`;
    expect(markup.text).to.equal('<a b="&quot;">&lt;<c/></a>');
  });

  it('cuts an element out as written, with the namespaces that it inherits', () => {
    const { root } = parseXml(
      `<r xmlns="urn:d" xmlns:p="urn:p" xmlns:q="urn:old"><p:a  xmlns:q='urn:q'>&#65;</p:a></r>`,
    );
    expect(standaloneXml(childElements(root)[0])).to.equal(
      `<p:a xmlns="urn:d" xmlns:p="urn:p"  xmlns:q='urn:q'>&#65;</p:a>`,
    );
  });

  it('appends to empty and filled elements', () => {
    const { root, text } = parseXml('<r><a /><b>x</b></r>');
    const edits = childElements(root).map((element) => appendChild(element, '<n/>'));
    expect(editSource(text, edits)).to.equal('<r><a ><n/></a><b>x<n/></b></r>');
  });
});
