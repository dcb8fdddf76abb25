import { expect } from 'chai';
import fc from 'fast-check';
import { XmlC14NMode, XmlDocument as Libxml2Document } from 'libxml2-wasm';
import { canonicalize, writeCanonical } from '../../src/xml/canonicalize.js';
import { parseXml } from '../../src/xml/parse.js';
import { findElements } from '../../src/xml/tree.js';
import { randomDocument } from './random-document.js';

const MODES = {
  '1.0': XmlC14NMode.XML_C14N_1_0,
  '1.1': XmlC14NMode.XML_C14N_1_1,
  exclusive: XmlC14NMode.XML_C14N_EXCLUSIVE_1_0,
};

const method = fc.record({
  version: fc.constantFrom('1.0', '1.1', 'exclusive'),
  comments: fc.boolean(),
  inclusivePrefixes: fc.subarray(['', 'a', 'b', 'unbound']),
});

function byLibxml2(text: string, { version, comments, inclusivePrefixes }, select = (document) => document) {
  const document = Libxml2Document.fromString(text);
  try {
    const prefixes = version === 'exclusive' ? inclusivePrefixes.map((prefix) => prefix || '#default') : undefined;
    const options = { mode: MODES[version], withComments: comments, inclusiveNamespacePrefixes: prefixes };
    return select(document).canonicalizeToString(options);
  } finally {
    document.dispose();
  }
}

const named = (text: string, name: string) => findElements(parseXml(text).root, (element) => element.name === name)[0];

describe('canonicalize', () => {
  it('equals libxml2 on random documents', () => {
    const property = fc.property(randomDocument, method, (text, how) => {
      expect(canonicalize(parseXml(text), how)).to.equal(byLibxml2(text, how));
    });
    fc.assert(property, { seed: 20010315, numRuns: 500 });
  });

  it('equals libxml2 on random subtrees', () => {
    const property = fc.property(randomDocument, method, fc.nat(), (text, how, pick) => {
      const elements = findElements(parseXml(text).root, () => true);
      const index = pick % elements.length;
      const expected = byLibxml2(text, how, (document) => document.get(`(//*)[${index + 1}]`));
      expect(canonicalize(elements[index], how)).to.equal(expected);
    });
    fc.assert(property, { seed: 20020718, numRuns: 500 });
  });

  it('sorts attributes by code point, not by UTF-16 unit', () => {
    const document = parseXml('<e \u{10000}="" \uFF21=""/>');
    expect(canonicalize(document, { version: '1.0' })).to.equal('<e \uFF21="" \u{10000}=""></e>');
  });

  it('hands xml:id down in 1.0 only, and joins xml:base in 1.1', () => {
    const text = '<a xml:id="i" xml:lang="cs" xml:base="../x/y/"><b xml:base=".."><c xml:base="../../z"/></b></a>';
    const form = (version) => canonicalize(named(text, 'c'), { version });
    expect(form('1.0')).to.equal('<c xml:base="../../z" xml:id="i" xml:lang="cs"></c>');
    expect(form('1.1')).to.equal('<c xml:base="../../z" xml:lang="cs"></c>');
    expect(form('exclusive')).to.equal('<c xml:base="../../z"></c>');
    const absolute = '<a xml:base="http://h/x/y"><b xml:base="p/q"><c xml:base="../r#f"/></b></a>';
    expect(canonicalize(named(absolute, 'c'), { version: '1.1' })).to.equal('<c xml:base="http://h/x/r"></c>');
  });

  it('keeps the children of an element that is left out', () => {
    const apex = parseXml('<a xmlns="urn:a"><b xmlns="" xmlns:p="urn:p" xml:space="preserve">x<c/></b></a>');
    const includes = (node, parent) => node.name !== 'b' && (node.kind !== undefined || parent.name !== 'b');
    expect(canonicalize({ apex, includes }, { version: '1.0' })).to.equal(
      '<a xmlns="urn:a">x<c xmlns="" xmlns:p="urn:p" xml:space="preserve"></c></a>',
    );
  });

  it('writes a large document in pieces', () => {
    const text = `<a>${'<b>😀</b>'.repeat(20_000)}</a>`;
    const pieces = [];
    writeCanonical({ apex: parseXml(text) }, { version: 'exclusive' }, (piece) => pieces.push(Buffer.from(piece)));
    expect(pieces.length).to.be.above(5);
    expect(Buffer.concat(pieces).toString()).to.equal(text);
  });
});
