import { expect } from 'chai';
import { SampleError, Sampler } from '../../src/codegen/sample/sampler.js';
import { element, expectRoundTrip, restricted, root, rootCodec, sequence } from '../support/contracts.js';

function expectValidSamples(declarations: string) {
  const { contract, element: declared, codec, schema } = rootCodec(declarations);
  const sampler = new Sampler(contract.elements);
  for (const seed of [undefined, 1, 2, 3, 4, 5]) expectRoundTrip(codec, schema, sampler.xml(declared, seed));
}

const sampleOf = (declarations: string) => new Sampler([]).xml(rootCodec(declarations).element);

describe('samples', () => {
  for (const [base, facets] of [
    ['string', { minLength: 40, maxLength: 41 }],
    ['string', { pattern: '[A-Z]{2}\\d+(-[a-f]*)?', length: 17 }],
    ['string', { pattern: '[\\p{IsCyrillic}-[\\p{Lu}]]+\\.[^\\s\\w]\\i\\c{2,}' }],
    ['string', { pattern: '[\\-+$^a-c\\]-]{3}$|^x' }],
    ['string', { pattern: '.+@.+\\..+', maxLength: 6 }],
    ['string', { pattern: '(\\d{3} ){2}\\d{3}|[A-Z]{12,}', minLength: 12 }],
    ['string', { enumeration: ['', 'long one', 'ok'], maxLength: 2 }],
    ['NCName', { pattern: '\\w{4}' }],
    ['anyURI', { maxLength: 5 }],
    ['language', { length: 2 }],
    ['int', { minExclusive: 100, maxExclusive: 102 }],
    ['int', { pattern: '0\\d{4}' }],
    ['long', { minExclusive: '9007199254740992' }],
    ['negativeInteger', { totalDigits: 1 }],
    ['decimal', { minExclusive: 0, maxExclusive: '0.1', fractionDigits: 2 }],
    ['decimal', { pattern: '\\d{3}\\.\\d{2}' }],
    ['float', { minExclusive: 0, maxExclusive: 1 }],
    ['dateTime', { pattern: '.+T[^.]+[+\\-].+' }],
    ['date', { minExclusive: '2030-12-31' }],
    ['time', { maxInclusive: '08:00:00' }],
    ['duration', { minExclusive: 'P1Y' }],
    ['hexBinary', { length: 20 }],
    ['base64Binary', { maxLength: 2 }],
    ['NMTOKENS', { minLength: 4 }],
    ['QName', { enumeration: ['xs:int', 't:a'] }],
  ] as [string, Record<string, string | number | string[]>][]) {
    it(`fits xs:${base} with ${JSON.stringify(facets)}`, () => {
      expectValidSamples(restricted('s', `xs:${base}`, facets) + element('root', 't:s'));
    });
  }

  it('fits the patterns of every step of a derivation', () => {
    const types = restricted('a', 'xs:string', { pattern: '[a-z]+\\d' }) + restricted('b', 't:a', { pattern: '.{5}' });
    expectValidSamples(types + element('root', 't:b'));
  });

  it('finds the way out of a recursive choice', () => {
    const operands = sequence(element('left', 't:e'), element('right', 't:e'));
    expectValidSamples(
      `<xs:complexType name="e"><xs:choice>${operands}${element('leaf')}</xs:choice></xs:complexType>${element('root', 't:e')}`,
    );
  });

  it('ends a required recursion with nil', () => {
    const links = ['parent', 'next'].map((name) => element(name, 't:node', 'nillable="true"'));
    expectValidSamples(
      `<xs:complexType name="node">${sequence(...links)}</xs:complexType>${element('root', 't:node')}`,
    );
  });

  it('fills required wildcards, fixed values and distinct IDs', () => {
    const item =
      '<xs:element name="i" minOccurs="3" maxOccurs="3"><xs:complexType><xs:attribute name="id" type="xs:ID" use="required"/></xs:complexType></xs:element>';
    const wildcards = '<xs:any namespace="##other" processContents="lax"/><xs:any namespace="##targetNamespace"/>';
    expectValidSamples(root(sequence(item, element('v', 'xs:int', 'fixed="7"'), wildcards)) + element('other'));
  });

  it('keeps the values under a uniqueness constraint apart', () => {
    const item =
      '<xs:element name="i" minOccurs="3" maxOccurs="9"><xs:complexType><xs:attribute name="k" type="xs:int" use="required"/><xs:attribute name="s" use="required"/></xs:complexType></xs:element>';
    const keys = ['k', 's'].map(
      (name) => `<xs:key name="${name}"><xs:selector xpath="t:i"/><xs:field xpath="@${name}"/></xs:key>`,
    );
    expectValidSamples(
      `<xs:element name="root"><xs:complexType>${sequence(item)}</xs:complexType>${keys.join('')}</xs:element>`,
    );
  });

  it('shows each optional element once', () => {
    const xml = sampleOf(root(sequence(element('name', 'xs:string', 'minOccurs="0" maxOccurs="9" nillable="true"'))));
    expect(xml).to.equal('<n1:root xmlns:n1="urn:t"><n1:name>name</n1:name></n1:root>');
  });

  it('says when there is no valid document', () => {
    expect(() => sampleOf(root(sequence('<xs:element ref="t:root"/>')))).to.throw(SampleError, 'endless');
    const impossible = restricted('s', 'xs:string', { pattern: 'a{3}', maxLength: 2 }) + element('root', 't:s');
    expect(() => sampleOf(impossible)).to.throw(SampleError, 'facets of root');
  });
});
