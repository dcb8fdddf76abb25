import { deepStrictEqual } from 'node:assert';
import { expect } from 'chai';
import fc from 'fast-check';
import { compile, firstViolation } from '../../src/xml/libxml2.js';
import { NO_LIMITS, parseXml, parseXmlInSlices } from '../../src/xml/parse.js';
import { PlainParser } from '../../src/xml/parse-plain.js';
import { childElements, type XmlNode } from '../../src/xml/tree.js';
import { mutated, search } from './mutations.js';
import { randomDocument } from './random-document.js';

const SAMPLES = [
  '<?xml version="1.0" encoding="UTF-8"?>\r\n<s:E xmlns:s="http://a.example/s/">\r\n <s:B\r\n>x&amp;&#xD;y</s:B >\n</s:E>\n',
  "<?xml version='1.0' standalone='no' ?><a xmlns='urn:x:y' b='1' c=\"&lt;&#65;\"><b xmlns=\"\"/>ž<c.d-e/></a>",
  '<a xmlns:p="urn:p" xmlns:q="urn:p" p:x="1" q:y="2" xml:lang="cs"><p:b xmlns:p="urn:q" p:x=""/><p:b/></a>',
  '<a><b>t</b></a>',
  '<!-- a\r\n<&> -->\n<a>x<!--Optional:-->y<![CDATA[<&\r\n]]]>&lt;<![CDATA[z]]><b c="]]>"/><![CDATA[ ]]></a> <!---->',
];
const PIECES = [
  ...'<>/&;#:="\' \t\r\n!?-.]_01xpqé\0\v\x7f\x85\xa0\u2028\ufeff\ufffe\ud800%[@',
  ...['😀', ']]>', '&#0;', '&#xD800;', '&#xFFFE;', '&#x1F600;', '&#X41;', '&#08;', '&nbsp;', '&apos;', 'xml', 'xmlns'],
  ...['<!--', '-->', '--', '<!-- -->', '<![CDATA[', '<![CDATA[x]]>', '<![CDATA[]]>', ']', '<!DOCTYPE a>', '<?p?>'],
  ...['<a>', '</a>', '<b/>', '<z:b/>', '<xmlns:b/>', '<xml:b/>', '<toString:b/>', '<?xml version="1.0"?>', '://'],
  ...[' b="2"', ' q:x="2"', ' z:x="2"', ' __proto__="1"', ' xmlns="urn:z"', ' xmlns:p=""', ' xmlns:p="urn:z"'],
  ...[' xmlns:xml="urn:z"', ' xmlns:xmlns="urn:z"', ' xmlns:z=" urn:z"', ' xmlns:__proto__="urn:z"'],
  ...[' xmlns:z="http://www.w3.org/XML/1998/namespace"', ' xmlns="http://www.w3.org/2000/xmlns/"'],
];
const withoutOddities = (xml: string) => xml.replace(/<\?.*?\?>|😀/gs, '');
const documents = fc.oneof(
  { weight: 9, arbitrary: mutated(fc.constantFrom(...SAMPLES), PIECES) },
  { weight: 1, arbitrary: mutated(randomDocument.map(withoutOddities), PIECES, 1) },
);

const shapeOf = (node: XmlNode): unknown =>
  node.kind === 'element'
    ? {
        ...node,
        document: undefined,
        parent: node.parent?.start,
        declarations: [...node.declarations],
        children: node.children.map(shapeOf),
      }
    : node;

/** A processing instruction after the root leaves a document to saxes, and counts as one node. */
async function readBySaxes(xml: string) {
  let nodes = -1;
  const { children, plain } = await parseXmlInSlices(`${xml}<?end?>`, NO_LIMITS, (count) => (nodes += count));
  expect(plain).to.equal(false);
  return { children: children.slice(0, -1).map(shapeOf), nodes };
}

describe('PlainParser', () => {
  it('takes what SOAP stacks write', () => {
    for (const xml of SAMPLES) expect(parseXml(xml).plain, xml).to.equal(true);
  });

  it('takes only what saxes and libxml2 take, and builds the same tree as saxes', async () => {
    const anything = compile('a', new Map([['a', '<schema xmlns="http://www.w3.org/2001/XMLSchema"/>']]));
    const seen = { taken: 0, declined: 0 };
    const agree = async (xml: string) => {
      const parser = new PlainParser(xml, NO_LIMITS);
      const document = parser.finish();
      seen[document ? 'taken' : 'declined']++;
      if (!document) return;
      deepStrictEqual({ children: document.children.map(shapeOf), nodes: parser.nodes }, await readBySaxes(xml));
      expect(firstViolation(anything, Buffer.from(xml)).message).to.include('No matching global declaration');
    };
    await fc.assert(fc.asyncProperty(documents, agree), search(4000));
    expect(Math.min(seen.taken, seen.declined)).to.be.above(1000);
  });

  it('declines exactly when a limit is passed', () => {
    const takes = (depth: number, nodes: number) => !!new PlainParser('<a b="1"><c/>t</a>', { depth, nodes }).finish();
    expect([takes(2, 4), takes(1, 4), takes(2, 3)]).to.deep.equal([true, false, false]);
  });

  it('leaves long values with references or CRLF to saxes', () => {
    const [references, returns, letters] = ['&lt;', 'ab\r\n', 'abcd'].map((piece) => piece.repeat(40_000));
    const texts = [`<a>${references}</a>`, `<a b="${references}"/>`, `<a>${returns}</a>`, `<a>${letters}</a>`];
    texts.push(`<a><![CDATA[${returns}]]></a>`, `<a><!--${returns}--></a>`, `<a><![CDATA[${references}]]></a>`);
    expect(texts.map((xml) => parseXml(xml).plain)).to.deep.equal([false, false, false, true, false, false, true]);
  });

  it('leaves a long tag with references to saxes, however short each value is', () => {
    const value = '&lt;'.repeat(20_000);
    const texts = [`<a b="${value}"/>`, `<a b="${value}" c="${value}"/>`];
    expect(texts.map((xml) => parseXml(xml).plain)).to.deep.equal([true, false]);
  });

  it('reads more namespaces than it remembers', () => {
    const namespaces = Array.from({ length: 2500 }, (_, index) => `urn:x:${index % 1200}`);
    const { root, plain } = parseXml(`<a>${namespaces.map((each) => `<b xmlns="${each}"/>`).join('')}</a>`);
    expect([plain, childElements(root).map(({ namespace }) => namespace)]).to.deep.equal([true, namespaces]);
  });

  it('reads a large document in slices, and counts each node once if it declines at the end', async () => {
    const xml = `<a>${`<b c="d">${'text '.repeat(50)}</b>\r\n`.repeat(1500)}</a>`;
    const counts: number[] = [];
    const { children, plain } = await parseXmlInSlices(xml, NO_LIMITS, (count) => counts.push(count));
    expect([plain, counts.length]).to.deep.equal([true, 4]);
    deepStrictEqual({ children: children.map(shapeOf), nodes: counts.reduce((a, b) => a + b) }, await readBySaxes(xml));
  });
});
