import { expect } from 'chai';
import iconv from 'iconv-lite';
import { decodeXml } from '../../src/xml/decode.js';
import { XmlError } from '../../src/xml/errors.js';

const body = '<a>Žluťoučký kůň</a>';
const declared = (encoding) => `<?xml version="1.0" encoding="${encoding}"?>${body}`;

describe('decodeXml', () => {
  for (const encoding of ['utf-8', 'utf-16le', 'utf-16be', 'utf-32le', 'utf-32be']) {
    it(`recognises ${encoding} with and without a byte order mark`, () => {
      expect(decodeXml(iconv.encode(body, encoding, { addBOM: true }), 'iso-8859-1')).to.equal(body);
      expect(decodeXml(iconv.encode(body, encoding, { addBOM: false }))).to.equal(body);
    });
  }

  it('follows the declaration', () => {
    expect(decodeXml(iconv.encode(declared('windows-1250'), 'windows-1250'))).to.equal(declared('windows-1250'));
  });

  it("prefers the transport's charset to the declaration", () => {
    expect(decodeXml(iconv.encode(declared('UTF-8'), 'iso-8859-2'), 'ISO-8859-2')).to.equal(declared('UTF-8'));
  });

  it("falls back on the declaration when the bytes do not fit the transport's charset", () => {
    expect(decodeXml(iconv.encode(declared('ISO-8859-2'), 'iso-8859-2'), 'utf-8')).to.equal(declared('ISO-8859-2'));
  });

  it('reads UTF-8 that is declared as UTF-16', () => {
    expect(decodeXml(Buffer.from(declared('utf-16')))).to.equal(declared('utf-16'));
  });

  it('tells ISO-8859-1 from windows-1252', () => {
    const bytes = Buffer.from('<a>\x80</a>', 'latin1');
    expect(decodeXml(bytes, 'iso-8859-1')).to.equal('<a>\x80</a>');
    expect(decodeXml(bytes, 'windows-1252')).to.equal('<a>€</a>');
  });

  it('refuses bytes that do not fit, instead of guessing', () => {
    expect(() => decodeXml(iconv.encode(body, 'windows-1250'))).to.throw(XmlError, 'not valid UTF-8');
    expect(() => decodeXml(Buffer.from(body), 'us-ascii')).to.throw(XmlError, 'not valid US-ASCII');
  });

  for (const label of ['klingon', 'utf-7', 'base64', 'constructor']) {
    it(`refuses the encoding ${label}`, () => {
      expect(() => decodeXml(Buffer.from(declared(label)))).to.throw(XmlError, `'${label}' is not supported`);
    });
  }
});
