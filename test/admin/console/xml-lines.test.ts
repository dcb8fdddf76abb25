import { expect } from 'chai';
import fc from 'fast-check';
import { formattedLines, linesAsSent } from '../../../src/admin/console/browser/xml-lines.js';

const textOf = ({ tokens }) => tokens.map(({ text }) => text).join('');

describe("the console's XML formatter", () => {
  it('indents, and remembers where each line came from', () => {
    const lines = formattedLines('<a\r\n x="1>2"><b>text</b>\n<!-- <c> --><d/></a>');
    expect(lines.map((line) => [line.first, line.depth, textOf(line)])).to.eql([
      [1, 0, '<a x="1>2">'],
      [2, 1, '<b>text</b>'],
      [3, 1, '<!-- <c> -->'],
      [3, 1, '<d/>'],
      [3, 0, '</a>'],
    ]);
  });

  it('loses nothing of a malformed text', () => {
    const unit = fc.constantFrom('<', '>', '/', 'a', '"', "'", ' ', '\n', '<!--', '<![CDATA[', ']]>');
    const property = fc.property(fc.string({ unit }), (text) => {
      expect(linesAsSent(text).map(textOf).join('\n')).to.equal(text);
      expect(formattedLines(text).map(textOf).join('').replace(/\s/g, '')).to.equal(text.replace(/\s/g, ''));
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });
});
