import { expect } from 'chai';
import { SaxesParser } from 'saxes';
import { normalize } from '../../src/binding/simple.js';
import { lineBreaksOf, withoutBlanks } from '../../src/xml/long-text.js';
import { parseXml } from '../../src/xml/parse.js';
import { escapeAttribute, escapeText } from '../../src/xml/write.js';

const SLICE = 128 * 1024;
const FORMS = {
  text: String,
  attribute: (content) => `<b c="${content}" d="short"/>`,
  comment: (content) => `<!--${content}-->`,
  cdata: (content) => `<![CDATA[${content}]]>`,
  instruction: (content) => `<?p ${content}?>`,
};

/** Every text in a document, from saxes as it comes, in one go. */
function expected(xml: string) {
  const [parser, texts] = [new SaxesParser(), []];
  for (const event of ['text', 'cdata', 'comment'] as const) parser.on(event, (text) => texts.push(text));
  parser.on('attribute', ({ value }) => texts.push(value));
  parser.on('processinginstruction', ({ body }) => texts.push(body));
  parser.write(xml).close();
  return texts;
}

const textsOf = (node) =>
  node.kind === 'element'
    ? [...node.attributes.map(({ value }) => value), ...node.children.flatMap(textsOf)]
    : [node.text];

describe('A text that spans several slices', () => {
  for (const [name, form] of Object.entries(FORMS)) {
    it(`is whole as ${name}, wherever it ends`, () => {
      const filler = 'a\r\n&lt;]-?😀 '.repeat(15_000);
      const toBoundary = 2 * SLICE - `<a>${form(filler)}`.length;
      for (let shift = -2; shift < 16; shift++) {
        const xml = `<a>${form(filler + 'x'.repeat(toBoundary + shift))}<e>after</e></a>`;
        expect(JSON.stringify(textsOf(parseXml(xml).root)) === JSON.stringify(expected(xml)), `${shift}`).to.equal(
          true,
        );
      }
    });
  }

  it('does not carry white space before the root into it', () => {
    expect(textsOf(parseXml(`${'\r'.repeat(2 * SLICE)}<a b="c">d</a>`).root)).to.deep.equal(['c', 'd']);
  });

  it('is refused in a declaration, a reference or a namespace', () => {
    const beforeBoundary = (start: string) => start.padEnd(SLICE - 1, '!');
    expect(() => parseXml(`${beforeBoundary('<?xml version="')}1.0"?><a/>`)).to.throw('declaration is too long');
    expect(() => parseXml(`<a>&${'\n'.repeat(SLICE)};</a>`)).to.throw('reference does not end');
    expect(() => parseXml(`${beforeBoundary('<a xmlns="')}urn:a"/>`)).to.throw('2000 characters in a namespace');
  });
});

describe('Rewriting a long text', () => {
  const CASES: [string, (text: string) => string, string, string][] = [
    ['escapes text, and keeps a surrogate pair', escapeText, '<😀&', '&lt;😀&amp;'],
    ['escapes an attribute', escapeAttribute, '"😀\n', '&quot;😀&#xA;'],
    ['removes blanks', withoutBlanks, 'a \r\nb', 'ab'],
    ['replaces white space', (text) => normalize(text, 'replace'), 'a\t\r\nb', 'a   b'],
    ['collapses white space', (text) => normalize(text, 'collapse'), 'a \t\n b', 'a b'],
  ];
  const paddings = Array.from({ length: 7 }, (_, shift) => 'x'.repeat(SLICE - shift));

  for (const [name, rewrite, piece, result] of CASES) {
    it(`${name}, wherever a slice ends`, () => {
      for (const padding of paddings) expect(rewrite(padding + piece).replace(padding, '…')).to.equal(`…${result}`);
    });
  }

  it('counts CRLF as one line break, wherever a slice ends', () => {
    for (const padding of paddings) expect(lineBreaksOf(`${padding}\r\na\rb\n`)).to.equal('\n\n\n');
  });
});
