import { expect } from 'chai';
import { BindingError } from '../../src/binding/service.js';
import { parseXml } from '../../src/xml/parse.js';
import { childElements, resolvePrefix, type XmlElement } from '../../src/xml/tree.js';
import { element, root, rootCodec, sequence } from '../support/contracts.js';

const [a, b, c] = ['a', 'b', 'c'].map((name) => element(name));
const MANY = 'minOccurs="0" maxOccurs="unbounded"';

/** The XML reads as the value, and the value is written as the XML. */
function expectMapping(declarations: string, ...examples: [string, unknown][]) {
  const { read, write } = rootCodec(declarations);
  for (const [xml, value] of examples) {
    expect(read(xml)).to.deep.equal(value);
    expect(write(value)).to.equal(xml);
  }
}

describe('content models', () => {
  it('writes in schema order and with the right namespaces, whatever the order of keys', () => {
    const { codec } = rootCodec(
      root(`${sequence(a, element('b', 'xs:string', 'form="unqualified"'))}<xs:attribute name="c" form="qualified"/>`),
    );
    expect(codec.write({ c: '3', b: '2', a: '1', other: 4 })).to.equal(
      '<t:root xmlns:t="urn:t" t:c="3"><t:a>1</t:a><b>2</b></t:root>',
    );
  });

  it('gives an array for a repeated element, however many there are', () => {
    expectMapping(root(sequence(element('a', 'xs:int', MANY))), ['', { a: [] }], ['<a>1</a>', { a: [1] }]);
  });

  it('tells nil from absent and from empty', () => {
    const declarations = root(sequence(element('a', 'xs:string', 'nillable="true" minOccurs="0"')));
    expectMapping(declarations, ['', {}], ['<a></a>', { a: '' }], ['<a xsi:nil="true"/>', { a: null }]);
  });

  it('shares a property between the alternatives of a choice', () => {
    const declarations = root(`<xs:choice>${sequence(a, b)}${sequence(b, c)}</xs:choice>`);
    expectMapping(declarations, ['<a>1</a><b>2</b>', { a: '1', b: '2' }], ['<b>2</b><c>3</c>', { b: '2', c: '3' }]);
  });

  it('keeps the order of a repeated choice, and names a repeated group after its definition', () => {
    expectMapping(root(`<xs:choice ${MANY}>${a}${b}</xs:choice>`), [
      '<b>1</b><a>2</a><b>3</b>',
      { items: [{ b: '1' }, { a: '2' }, { b: '3' }] },
    ]);
    expectMapping(`<xs:group name="Pair">${sequence(a, b)}</xs:group>${root(`<xs:group ref="t:Pair" ${MANY}/>`)}`, [
      '<a>1</a><b>2</b>',
      { pair: [{ a: '1', b: '2' }] },
    ]);
  });

  it('reads xs:all in any order', () => {
    expect(rootCodec(root(`<xs:all>${a}${b}</xs:all>`)).read('<b>2</b><a>1</a>')).to.deep.equal({ a: '1', b: '2' });
  });

  it('keeps text and elements of mixed content in order', () => {
    expectMapping(root(`<xs:choice ${MANY}>${a}${b}</xs:choice>`, 'mixed="true"'), [
      'x &lt;<b>1</b> <a>2</a>',
      { content: ['x <', { b: '1' }, ' ', { a: '2' }] },
    ]);
  });

  it('offers the members of a substitution group in place of its head', () => {
    const group =
      element('head', 'xs:decimal', 'abstract="true"') +
      element('x', 'xs:int', 'substitutionGroup="t:head"') +
      '<xs:element name="y" substitutionGroup="t:x"/>';
    expectMapping(group + root(sequence(`<xs:element ref="t:head" ${MANY}/>`)), [
      '<y>1</y><x>2</x>',
      { head: [{ y: 1 }, { x: 2 }] },
    ]);
  });

  it('keeps names apart that would give the same property, or one that objects inherit', () => {
    const names = ['ID', 'id', '__proto__', 'constructor', 'ID'];
    const { read } = rootCodec(
      root(`${sequence(...names.map((name) => element(name, 'xs:int')))}<xs:attribute name="id"/>`),
    );
    const value = read(names.map((name, index) => `<${name}>${index}</${name}>`).join(''), 'id="x"');
    expect(value).to.deep.equal({ id: 0, id2: 1, proto: 2, constructor_: 3, id3: 4, idAttribute: 'x' });
  });
});

describe('derived types', () => {
  const derive = (name: string, base: string, how: string, content: string) =>
    `<xs:complexType name="${name}"><xs:complexContent><xs:${how} base="t:${base}">${content}</xs:${how}></xs:complexContent></xs:complexType>`;
  const declarations =
    `<xs:complexType name="Base" abstract="true">${sequence(element('a', 'xs:string', 'minOccurs="0"'))}<xs:attribute name="n"/></xs:complexType>` +
    derive('Wide', 'Base', 'extension', sequence(element('next', 't:Base', 'minOccurs="0"'))) +
    derive('Narrow', 'Base', 'restriction', `${sequence(a)}<xs:attribute name="n" use="prohibited"/>`) +
    root(sequence(element('x', 't:Base')));

  it('carries xsi:type as $type', () => {
    const { read, codec } = rootCodec(declarations);
    const value = { x: { $type: 'Wide', n: '1', next: { $type: 'Narrow', a: '2' } } };
    expect(
      read('<x xsi:type="Wide" n="1"><next xmlns:o="urn:t" xsi:type="o:Narrow"><a>2</a></next></x>'),
    ).to.deep.equal(value);
    expect(codec.write(value)).to.include('<t:x xsi:type="t:Wide" n="1"><t:next xsi:type="t:Narrow"><t:a>2</t:a>');
  });

  it('refuses an abstract or unknown type, and a circular value', () => {
    const { codec, parse } = rootCodec(declarations);
    expect(() => codec.write({ x: {} })).to.throw(BindingError, "root.x.$type: one of 'Wide', 'Narrow' is required.");
    expect(() => codec.read(parse('<x/>'))).to.throw(BindingError, 'xsi:type is required');
    expect(() => codec.read(parse('<x xsi:type="constructor"/>'))).to.throw(BindingError, 'cannot stand here');
    const x: Record<string, unknown> = { $type: 'Wide' };
    expect(() => codec.write({ x: Object.assign(x, { next: x }) })).to.throw(BindingError, 'circular');
  });
});

describe('open content', () => {
  const wildcard = () =>
    rootCodec(
      root(
        `${sequence(`<xs:any namespace="##other" processContents="lax" ${MANY}/>`)}<xs:anyAttribute processContents="lax"/>`,
      ),
    );

  it('writes an xs:any element byte for byte, with the namespaces that it inherited', () => {
    const { read, codec } = wildcard();
    const inner = "  k='o:v' >\r\n<![CDATA[&]]><!-- c --></o:x>";
    const written = codec.write(read(`<o:x${inner}`, 'xmlns:o="urn:o"'));
    expect(written).to.include(inner);
    expect(resolvePrefix(childElements(parseXml(written).root)[0], 'o')).to.equal('urn:o');
    expect(() => codec.write({ any: [parseXml('<x/>').root] })).to.throw(
      BindingError,
      'root.any[0]: the namespace of x',
    );
  });

  it('keeps undeclared attributes, and refuses a name that is markup', () => {
    const { read, codec } = wildcard();
    const value = read('', 'xmlns:o="urn:o" o:k="1" __proto__="2"') as { anyAttributes: object };
    expect(Object.entries(value.anyAttributes)).to.deep.equal([
      ['{urn:o}k', '1'],
      ['__proto__', '2'],
    ]);
    expect(codec.write(value)).to.include('_1:k="1" __proto__="2"');
    for (const name of ['a="1" b', 'xmlns'])
      expect(() => codec.write({ anyAttributes: { [name]: '' } })).to.throw(BindingError, 'attribute name');
  });

  it('writes an xs:anyType value under the declared name', () => {
    const { codec } = rootCodec(root(sequence('<xs:element name="a"/>')));
    const { a: read } = codec.read(
      parseXml(codec.write({ a: parseXml('<z xmlns="urn:z" k="1"><y/></z>').root })).root,
    ) as { a: XmlElement };
    expect([read.namespace, read.name, read.attributes[0].value, childElements(read)[0].namespace]).to.deep.equal([
      'urn:t',
      'a',
      '1',
      'urn:z',
    ]);
  });
});

describe('mismatches', () => {
  const declarations =
    `<xs:complexType name="Line"><xs:choice>${a}${b}</xs:choice><xs:attribute name="n" use="required"/></xs:complexType>` +
    root(sequence(element('line', 't:Line', 'maxOccurs="2"')));
  const line = { n: '1', a: '' };

  it('names the path of a value that cannot be written', () => {
    const { codec } = rootCodec(declarations);
    for (const [value, message] of [
      [undefined, 'root: an object is required.'],
      [{ line }, 'root.line: expected an array, found an object.'],
      [{ line: [] }, 'root.line: expected an array of 1 to 2, found an array of 0.'],
      [{ line: [line, { a: '' }] }, 'root.line[1].n: a string is required.'],
      [{ line: [{ n: '1' }] }, 'root.line[0]: one of a, b is required.'],
      [{ line: [{ ...line, b: '' }] }, 'root.line[0]: a and b are alternatives'],
    ] as const) {
      expect(() => codec.write(value)).to.throw(BindingError, message);
    }
  });

  it('names the path in a document that was not validated', () => {
    const { codec, parse } = rootCodec(declarations);
    for (const [xml, message] of [
      ['', 'root.line: the element is missing.'],
      ['<line><a/></line>', 'root.line[0].n: the attribute is missing.'],
      ['<line n="1"/>', 'root.line[0]: one of a, b is required.'],
      ['<line n="1"><a/><b/></line>', 'root.line[0]: the element {urn:t}b is not expected here.'],
    ]) {
      expect(() => codec.read(parse(xml))).to.throw(BindingError, message);
    }
    expect(() => codec.read(parseXml('<root/>').root)).to.throw(BindingError, 'Expected the element {urn:t}root');
  });
});
