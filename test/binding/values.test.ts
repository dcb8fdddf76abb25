import { Readable } from 'node:stream';
import { expect } from 'chai';
import { Binary } from '../../src/binding/binary.js';
import { BindingError } from '../../src/binding/service.js';
import { parseXml } from '../../src/xml/parse.js';
import { element, restricted, root, rootCodec, sequence } from '../support/contracts.js';

const ofType = (type: string, declarations = '') => rootCodec(element('root', type) + declarations);

describe('simple values', () => {
  for (const [type, text, value] of [
    ['string', ' a\n b ', ' a\n b '],
    ['string', 'a<!-- -->b<![CDATA[<]]>', 'ab<'],
    ['normalizedString', ' a\n b ', ' a  b '],
    ['token', '\u00A0a\n b ', '\u00A0a b'],
    ['boolean', ' 1 ', true],
    ['int', '+007', 7],
    ['long', '9007199254740993', 9007199254740993n],
    ['double', '-INF', -Infinity],
    ['decimal', ' 0.10 ', '0.10'],
    ['dateTime', '2024-01-31T12:00:00.1234567+05:30', '2024-01-31T12:00:00.1234567+05:30'],
    ['NMTOKENS', ' a\nb ', ['a', 'b']],
    ['QName', 'xsi:nil', { namespace: 'http://www.w3.org/2001/XMLSchema-instance', name: 'nil' }],
  ] as const) {
    it(`reads ${JSON.stringify(text)} as xs:${type}`, () =>
      expect(ofType(`xs:${type}`).read(text)).to.deep.equal(value));
  }

  for (const [type, value, message] of [
    ['string', 1, 'expected a string, found the number 1.'],
    ['string', null, 'expected a string, found null.'],
    ['int', 1.5, 'expected an integer from -2147483648 to 2147483647'],
    ['unsignedByte', 256, 'expected an integer from 0 to 255'],
    ['long', 1, 'expected a bigint'],
    ['positiveInteger', 0n, 'expected a bigint from 1'],
    ['decimal', '1e3', "expected a string such as '12.50'"],
    ['date', new Date(0), "expected a string such as '2024-01-31', found an object."],
    ['base64Binary', Buffer.alloc(1), 'expected a Binary'],
    ['QName', { namespace: '', name: '<x' }, 'expected a QName'],
    ['NMTOKENS', ['a b'], 'root[0]: expected a list item without white space'],
  ] as const) {
    it(`refuses to write ${typeof value} ${message.slice(0, 30)}… as xs:${type}`, () => {
      expect(() => ofType(`xs:${type}`).codec.write(value)).to.throw(BindingError, message);
    });
  }

  it('throws a BindingError for text that was not validated', () => {
    for (const [type, text] of [
      ['int', 'x'],
      ['long', ''],
      ['integer', '1'.repeat(1001)],
      ['boolean', 'yes'],
      ['double', '0x1'],
      ['QName', 'no:x'],
      ['string', '<b/>'],
    ]) {
      const { codec, parse } = ofType(`xs:${type}`);
      expect(() => codec.read(parse(text)), type).to.throw(BindingError, 'root: expected');
    }
  });

  it('writes only the values of an enumeration', () => {
    const { write, codec } = ofType('t:colour', restricted('colour', 'xs:token', { enumeration: ['red', 'green'] }));
    expect(write('red')).to.equal('red');
    expect(() => codec.write('blue')).to.throw(BindingError, "one of 'red', 'green', found the string 'blue'");
  });

  it('spells numbers and booleans as their pattern demands', () => {
    const spelled = (base: string, pattern: string, value: unknown) =>
      ofType('t:p', restricted('p', base, { pattern })).write(value);
    expect(spelled('xs:int', '\\d{5}', 42)).to.equal('00042');
    expect(spelled('xs:double', '\\d+\\.\\d{2}', 1.5)).to.equal('1.50');
    expect(spelled('xs:boolean', '0|1', true)).to.equal('1');
    expect(() => spelled('xs:int', '\\d{2}', 100)).to.throw(BindingError, 'fits the pattern');
  });

  it('keeps the text of a union', () => {
    const { read } = ofType('t:u', '<xs:simpleType name="u"><xs:union memberTypes="xs:int xs:date"/></xs:simpleType>');
    expect(read(' 007 ')).to.equal('007');
  });

  it('applies defaults to empty elements and absent attributes, but not to absent elements', () => {
    const optional = 'default="5" minOccurs="0"';
    const { read } = rootCodec(
      root(
        `${sequence(element('a', 'xs:int', optional), element('b', 'xs:int', optional))}<xs:attribute name="c" type="xs:boolean" default="1"/>`,
      ),
    );
    expect(read('<a/>')).to.deep.equal({ a: 5, c: true });
  });
});

describe('binary values', () => {
  const XMIME = 'xmlns:xmime="http://www.w3.org/2005/05/xmlmime"';
  const labelled = () => rootCodec(`<xs:element name="root" ${XMIME} type="xmime:base64Binary"/>`);
  const include = '<Include xmlns="http://www.w3.org/2004/08/xop/include" href="cid:a"/>';
  const source = { resolve: (url: string) => Binary.from(url), part: () => undefined };

  it('reads base64 with line breaks, and its xmime:contentType', () => {
    const { value } = labelled().read('aGVs\r\n bG8=', `${XMIME} xmime:contentType="text/plain"`) as { value: Binary };
    expect([value.inMemory?.toString(), value.contentType]).to.deep.equal(['hello', 'text/plain']);
  });

  it('refuses characters that are not base64, rather than skip them', () => {
    expect(() => labelled().read('aGVs!!!!bG8=')).to.throw(BindingError, 'xs:base64Binary does not allow');
  });

  it('resolves an xop:Include, if the message has attachments', () => {
    const { codec, parse } = ofType('xs:base64Binary');
    expect((codec.read(parse(include), source) as Binary).inMemory?.toString()).to.equal('cid:a');
    expect(() => codec.read(parse(include))).to.throw(BindingError, 'cannot have any');
  });

  it('makes the attribute and the attachment agree on the media type', () => {
    const sink = { content: (binary: Binary) => binary.contentType, attach: () => '' };
    for (const value of [
      { value: Binary.from('', 'image/png') },
      { value: Binary.from(''), contentType: 'image/png' },
    ]) {
      expect(labelled().codec.write(value, sink)).to.include('xmime:contentType="image/png">image/png<');
    }
  });

  it('sends a swaRef as an attachment', () => {
    const { codec } = rootCodec(
      '<xs:element name="root" xmlns:wsi="http://ws-i.org/profiles/basic/1.1/xsd" type="wsi:swaRef"/>',
    );
    const written = codec.write(Binary.from('x'), { content: () => '', attach: () => 'cid:1&2' });
    expect((codec.read(parseXml(written).root, source) as Binary).inMemory?.toString()).to.equal('cid:1&2');
  });

  it('refuses a stream that it would have to write inline', () => {
    const stream = Binary.fromStream(() => Readable.from([]), { size: 0 });
    expect(() => ofType('xs:base64Binary').codec.write(stream)).to.throw(BindingError, 'must be in memory');
  });
});
