import { expect } from 'chai';
import fc from 'fast-check';
import { compile, firstViolation } from '../../src/xml/libxml2.js';
import { parseXml } from '../../src/xml/parse.js';
import { certainlyValid } from '../../src/xml/plain-check.js';
import { plainRules } from '../../src/xml/plain-rules.js';
import { Schema } from '../../src/xml/schema.js';
import { element, restricted, root, sequence, xsd } from '../support/contracts.js';
import { mutated, search } from './mutations.js';

const XSI = 'xmlns:i="http://www.w3.org/2001/XMLSchema-instance"';

/** Returns a function that says whether the quick check passes a document, and fails if libxml2 then objects. */
function judge(schema: string, others: Record<string, string> = {}) {
  const sources = { entry: 'a.xsd', documents: { 'a.xsd': schema, ...others } };
  const compiled = compile(sources.entry, new Map(Object.entries(sources.documents)));
  const [rule, combined] = [plainRules(sources).get('{urn:t}root'), new Schema(sources)];
  return (content: string, attributes = '') => {
    const xml = `<t:root xmlns:t="urn:t" xmlns="urn:t" ${XSI} ${attributes}>${content}</t:root>`;
    const document = parseXml(xml);
    const violation = firstViolation(compiled, Buffer.from(xml));
    expect(combined.check(document.root) === undefined, `${violation?.message} ${xml}`).to.equal(!violation);
    return document.plain && certainlyValid(document.root, rule);
  };
}

const VALUES = {
  'xs:string': ['a b'],
  'xs:token': [' a  b '],
  'xs:normalizedString': ['a\tb'],
  'xs:boolean': ['true', '0'],
  'xs:int': ['-214748364', '214748365'],
  'xs:long': ['922337203685477581'],
  'xs:integer': ['-1'],
  'xs:decimal': ['-12.50'],
  'xs:date': ['2023-02-28', '2024-03-31+13:00', '2000-04-30Z'],
  'xs:dateTime': ['2023-12-31T23:59:59.999999999Z', '2023-02-20T20:00:00-13:30'],
  'xs:anyURI': ['https://a.example:8443/b/c.d'],
  'xs:base64Binary': ['QUJD', 'QUJDRA==', 'QUI='],
  't:Code': ['A', 'B 1'],
  't:Short': ['ab', 'abc'],
};
const SPELLINGS = [
  (head, tail) => head + tail,
  (head, tail) => `${head}<!-- 1 -->${tail}`,
  (head, tail) => `<![CDATA[${head}]]>${tail}`,
];
const SIMPLE_TYPES =
  restricted('Code', 'xs:string', { enumeration: ['A', 'B 1'] }) +
  restricted('Short', 'xs:string', { minLength: 2, maxLength: 3 });

describe('The quick check of validity', () => {
  for (const [type, samples] of Object.entries(VALUES)) {
    it(`gives libxml2's verdict on ${type}`, () => {
      const passes = judge(xsd(element('root', type) + SIMPLE_TYPES));
      for (const sample of samples) {
        for (const spell of SPELLINGS) expect(passes(spell(sample[0], sample.slice(1))), sample).to.equal(true);
      }
      const values = mutated(fc.constantFrom(...samples), [...'012346 9\n-+.:/=%_#[ABTZž😀']);
      const whole = fc
        .tuple(values, fc.nat(12), fc.constantFrom(...SPELLINGS))
        .map(([value, at, spell]) => spell(value.slice(0, at), value.slice(at)))
        .filter((value) => !/\p{Surrogate}/u.test(value));
      fc.assert(
        fc.property(whole, (value) => void passes(value)),
        search(250),
      );
    });
  }

  it("gives libxml2's verdict on random schemas, with and without features that it does not know", () => {
    const mostly = (usual: string, ...odd: string[]) =>
      fc.noBias(fc.oneof({ weight: 6, arbitrary: fc.constant(usual) }, fc.constantFrom(...odd)));
    const occurs = fc.constantFrom('', 'minOccurs="0"', 'minOccurs="0" maxOccurs="unbounded"', 'maxOccurs="2"');
    const odd = ['fixed="2"', 'default="2"', 'nillable="true"', 'form="unqualified"'];
    const attribute = mostly('', 'use="required"', 'use="prohibited"', 'fixed="2"', 'form="qualified"');
    const unique = '<xs:unique name="u"><xs:selector xpath="*"/><xs:field xpath="."/></xs:unique>';
    const schemas = fc
      .record({
        a: occurs,
        b: occurs,
        c: mostly('minOccurs="0"', '', 'minOccurs="0" maxOccurs="0"', 'minOccurs="2" maxOccurs="3"'),
        local: mostly('', ...odd),
        global: mostly('', 'abstract="true"', 'fixed="2"'),
        type: mostly('', 'abstract="true"', 'mixed="true"'),
        group: mostly('', 'minOccurs="2" maxOccurs="2"'),
        constraint: mostly('', unique),
        attribute,
        forms: mostly(
          'elementFormDefault="qualified"',
          '',
          'elementFormDefault="qualified" attributeFormDefault="qualified"',
        ),
      })
      .map((is) =>
        xsd(
          `<xs:element name="root" type="t:Root">${is.constraint}</xs:element>
          <xs:complexType name="Root" ${is.type}><xs:sequence ${is.group}>
            ${element('a', 'xs:int', `${is.a} ${is.local}`)}<xs:element ref="t:b" ${is.b}/>
            <xs:element name="c" ${is.c}><xs:complexType/></xs:element>
          </xs:sequence></xs:complexType>
          <xs:element name="b" ${is.global}><xs:complexType><xs:simpleContent><xs:extension base="xs:int">
            <xs:attribute name="n" type="xs:int" ${is.attribute}/>
          </xs:extension></xs:simpleContent></xs:complexType></xs:element>`,
          `targetNamespace="urn:t" ${is.forms}`,
        ),
      );
    const run = (...forms: string[]) =>
      fc
        .tuple(mostly('1', '0', '2', '3'), mostly(forms[0], ...forms.slice(1)))
        .map(([count, form]) => form.repeat(Number(count)));
    const unseen = ['<!--x-->', '<![CDATA[ ]]>', '<![CDATA[]]>'];
    const stray = mostly('', '\n ', 'x', '&#13;', '&#160;', '<a>1</a>', '<c/>', '<d/>', '<![CDATA[x]]>', ...unseen);
    const contents = fc.tuple(
      run(
        '<a>1</a>',
        '<a/>',
        '<a>x</a>',
        '<a xmlns="">1</a>',
        '<a i:nil="true">1</a>',
        '<a>1<a/></a>',
        '<a n="1">1</a>',
      ),
      stray,
      run('<b n="1">1</b>', '<b>1</b>', '<b n="x">1</b>', '<b t:n="1">1</b>', '<b i:type="t:Root">1</b>'),
      run('<c/>', '<c> </c>', '<c><c/></c>', ...unseen.map((content) => `<c>${content}</c>`)),
      stray,
    );
    const seen = { quick: 0, slow: 0 };
    const agree = (schema: string, documents: string[][]) => {
      const passes = judge(schema);
      for (const parts of documents) seen[passes(parts.join('')) ? 'quick' : 'slow']++;
    };
    fc.assert(fc.property(schemas, fc.array(contents, { minLength: 20, maxLength: 20 }), agree), search(150));
    expect(Math.min(seen.quick, seen.slow)).to.be.above(200);
  });

  it('leaves patterns, choices, derived and recursive types to libxml2', () => {
    const derived = '<xs:complexContent><xs:extension base="t:Base"/></xs:complexContent>';
    const base = `<xs:complexType name="Base">${sequence(element('a', 't:Base', 'minOccurs="0"'))}</xs:complexType>`;
    expect(judge(xsd(element('root', 't:P') + restricted('P', 'xs:string', { pattern: 'a' })))('b')).to.equal(false);
    expect(judge(xsd(root(`<xs:choice>${element('a')}</xs:choice>`)))('')).to.equal(false);
    expect(judge(xsd(root(derived) + base))('')).to.equal(false);
    expect(judge(xsd(element('root', 't:Base') + base))('<a/>')).to.equal(false);
  });

  it('holds a value to the stricter of a repeated facet', () => {
    const passes = judge(
      xsd(element('root', 't:R') + restricted('R', 'xs:string', { minLength: [2, 1], maxLength: [3, 5] })),
    );
    expect(['a', 'ab', 'abc', 'abcd'].map((value) => passes(value))).to.deep.equal([false, true, true, false]);
  });

  it('leaves the far end of a long chain of types to libxml2', () => {
    const link = (_, index) =>
      `<xs:complexType name="T${index}">${sequence(element('a', `t:T${(index + 1) % 1500}`, 'minOccurs="0"'))}</xs:complexType>`;
    const passes = judge(xsd(element('root', 't:T0') + Array.from({ length: 1500 }, link).join('')));
    expect([3, 150].map((depth) => passes('<a>'.repeat(depth) + '</a>'.repeat(depth)))).to.deep.equal([true, false]);
  });

  it('does not choose between names that differ in blanks', () => {
    const types = restricted('T', 'xs:string', {}) + restricted(' T ', 'xs:int', {});
    expect(judge(xsd(element('root', ' T ', 'xmlns="urn:t"') + types))('x')).to.equal(false);
  });

  it('follows imports and includes, but only where it is sure what libxml2 has read', () => {
    const other = (name: string) => xsd(element(name), 'targetNamespace="urn:o"');
    const files = { 'x/b.xsd': other('b'), 'c.xsd': other('c'), 'd.xsd': xsd(element('root')), 'e.xsd': xsd('', '') };
    const imported = (path: string) => `<xs:import namespace="urn:o" schemaLocation="${path}"/>`;
    const included = (path: string) => `<xs:include schemaLocation="${path}"/>`;
    const referring = root(sequence('<xs:element xmlns:o="urn:o" ref="o:b"/>'));
    const content = '<b xmlns="urn:o"/>';
    expect(judge(xsd(imported('x/b.xsd') + referring), files)(content)).to.equal(true);
    expect(judge(xsd(imported('x/b.xsd') + imported('c.xsd') + referring), files)(content)).to.equal(false);
    expect(judge(xsd(included('d.xsd')), files)('')).to.equal(true);
    expect(judge(xsd(included('d.xsd') + included('e.xsd')), files)('')).to.equal(false);
    const twins = { 'd.xsd': xsd(element('root')), 's/d.xsd': xsd(element('root', 'xs:int')) };
    expect(judge(xsd('<xs:include xml:base="s/" schemaLocation="d.xsd"/>'), twins)('x')).to.equal(false);
    expect(judge(xsd(included('d.xsd'), 'xml:base="s/" targetNamespace="urn:t"'), twins)('x')).to.equal(false);
    const above = xsd('<xs:import namespace="urn:t" schemaLocation="../d.xsd"/>', '');
    expect(judge(above, { '../d.xsd': xsd(element('root')) })('')).to.equal(false);
    expect(judge(`<!DOCTYPE schema>${xsd(element('root'))}`)('')).to.equal(false);
  });
});
