import { buffer } from 'node:stream/consumers';
import { expect } from 'chai';
import fc from 'fast-check';
import { MultipartReader } from '../../../src/soap/attachments/read-multipart.js';
import { decodedContent } from '../../../src/soap/attachments/transfer-encoding.js';
import { RequestError } from '../../../src/soap/errors.js';

async function read(text, chunkLength = 7) {
  const bytes = Buffer.from(text, 'latin1');
  async function* chunks() {
    for (let at = 0; at < bytes.length; at += chunkLength) yield bytes.subarray(at, at + chunkLength);
  }
  const reader = new MultipartReader(chunks(), 'B');
  const parts = [];
  for (let part = await reader.nextPart(); part; part = await reader.nextPart()) {
    const content = (await buffer(decodedContent(part))).toString('latin1');
    parts.push({ headers: Object.fromEntries(part.headers), content });
  }
  return parts;
}

const encoders = {
  binary: (text) => text,
  base64: (text) => Buffer.from(text, 'latin1').toString('base64').replace(/.{5}/g, '$&\r\n'),
  'quoted-printable': (text) =>
    [...text].map((c) => (/\w/.test(c) ? c : `=${c.charCodeAt(0).toString(16).padStart(2, '0')}`)).join('=\r\n'),
};

describe('MultipartReader', () => {
  it('gives back each part whatever its encoding and wherever the chunks end', async () => {
    const unit = fc.constantFrom('\r\n', '\r', '\n', '--', '\r\n--Bx', '\r\n--B-x', '\n--x', '=', 'a', '\xff', '\0');
    const parts = fc.array(fc.tuple(fc.constantFrom(...Object.keys(encoders)), fc.string({ unit })), { minLength: 1 });
    const property = fc.asyncProperty(parts, fc.integer({ min: 1, max: 40 }), async (sent, chunkLength) => {
      const body = sent.map(
        ([name, text]) => `--B\r\nContent-Transfer-Encoding: ${name}\r\n\r\n${encoders[name](text)}\r\n`,
      );
      const received = await read(`${body.join('')}--B--`, chunkLength);
      expect(received.map(({ content }) => content)).to.eql(sent.map(([, text]) => text));
    });
    await fc.assert(property, { seed: 1, numRuns: 200 });
  });

  it('accepts a preamble, padding, folded headers and an epilogue', async () => {
    expect(await read('hello\r\n--B \t\r\nContent-Type: a;\r\n\tb=c\r\n\r\nx\r\n--B--\r\nbye')).to.eql([
      { headers: { 'content-type': 'a; b=c' }, content: 'x' },
    ]);
  });

  it('accepts bare line feeds', async () => {
    expect(await read('--B\nA: 1\n\nx\r\n--B--\n')).to.eql([{ headers: { a: '1' }, content: 'x\r' }]);
  });

  const refusals = [
    ['a missing closing boundary', '--B\r\n\r\nx', 'ends before its closing boundary'],
    ['cut-off headers', '--B\r\nA: 1', 'ends inside the headers'],
    ['content where a header should be', '--B\r\n<a/>\r\n--B--', 'not followed by an empty line'],
    ['endless headers', `--B\r\n${'A: 1\r\n'.repeat(3000)}`, '16384 bytes'],
    ['an endless preamble', 'x'.repeat(70_000), 'does not start with its boundary'],
    ['an endless epilogue', `--B--${'x'.repeat(70_000)}`, 'goes on after'],
    ['broken base64', '--B\r\nContent-Transfer-Encoding: base64\r\n\r\nAA=A\r\n--B--', 'not valid base64'],
    [
      'an unknown encoding',
      '--B\r\nContent-Transfer-Encoding: uuencode\r\n\r\n\r\n--B--',
      "'uuencode' is not supported",
    ],
  ];
  for (const [what, text, message] of refusals) {
    it(`refuses ${what}`, async () => {
      const error = await read(text, 1000).catch((thrown) => thrown);
      expect(error).to.be.instanceOf(RequestError).with.property('message').that.includes(message);
    });
  }
});
