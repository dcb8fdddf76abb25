import { expect } from 'chai';
import { XmlError } from '../../src/xml/errors.js';
import { parseXml, parseXmlInSlices } from '../../src/xml/parse.js';
import { attributeOf, childElements, findElements, resolveQName, textOf } from '../../src/xml/tree.js';

const repeat = (count, item) => Array.from({ length: count }, (_, index) => item(index)).join('');

describe('parseXml', () => {
  it('resolves namespaces of elements, attributes and values', () => {
    const { root } = parseXml('<a xmlns="urn:a" xmlns:p="urn:p"><p:b x="1" p:x="2"/></a>');
    const [child] = childElements(root);
    expect(child).to.include({ namespace: 'urn:p', name: 'b', parent: root });
    expect([attributeOf(child, 'x'), attributeOf(child, 'x', 'urn:p')]).to.eql(['1', '2']);
    expect(resolveQName(child, ' v ')).to.eql({ namespace: 'urn:a', name: 'v' });
    expect(resolveQName(child, 'unbound:v')).to.equal(undefined);
  });

  it('reads a value whole across CDATA, references, comments and CRLF', () => {
    expect(textOf(parseXml('<a>a<![CDATA[<b>]]>&#x26;<!-- x -->c\r\nd</a>').root)).to.equal('a<b>&c\nd');
  });

  it('knows the source of each element, also across slices', async () => {
    const item = (index) => `<i n=">${index}"\r\n>😀\r\n<e/></i >`;
    const { root, text } = await parseXmlInSlices(`<r>${repeat(20_000, item)}</r>`);
    const items = findElements(root, ({ name }) => name === 'i');
    expect(items).to.have.length(20_000);
    expect(items.findIndex(({ start, end }, index) => text.slice(start, end) !== item(index))).to.equal(-1);
    expect(items.every((element) => textOf(element) === '😀\n')).to.equal(true);
  });

  const refusals = [
    ['a DOCTYPE', '<!DOCTYPE a [<!ENTITY e "x">]><a>&e;</a>', 'doctype', 'DOCTYPE'],
    ['a mismatched tag', '<a>\n<b></a>', 'malformed', 'line 2'],
    ['an unbound prefix', '<p:a/>', 'malformed', 'unbound namespace prefix'],
    ['an undefined entity', '<a>&constructor;</a>', 'malformed', 'undefined entity'],
    ['no content', '', 'malformed', 'root element'],
    ['a character that only XML 1.1 has', '<?xml version="1.1"?><a>&#1;</a>', 'malformed', 'character'],
    ['deep nesting', '<a>'.repeat(201), 'limit', '200 levels'],
    ['too many attributes', `<a${repeat(501, (i) => ` a${i}=""`)}/>`, 'limit', '500 attributes'],
    ['too many namespaces', `<a${repeat(300, (i) => ` xmlns:a${i}="u"`)}>`.repeat(2), 'limit', '500 namespace'],
    ['a huge namespace name', `<a xmlns="${'u'.repeat(2001)}"/>`, 'limit', '2000 characters'],
  ];
  for (const [what, source, code, message] of refusals) {
    it(`refuses ${what}`, () => {
      expect(() => parseXml(source))
        .to.throw(XmlError, message)
        .with.property('code', code);
    });
  }

  it('counts every kind of node towards the limit', () => {
    const source = '<a b="">c<!--d--><?e?></a>';
    expect(parseXml(source, { depth: 1, nodes: 5 }).root.children).to.have.length(3);
    expect(() => parseXml(source, { depth: 1, nodes: 4 })).to.throw(XmlError, '4 XML nodes');
  });
});
