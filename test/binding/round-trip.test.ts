import { expect } from 'chai';
import fc from 'fast-check';
import { Binary } from '../../src/binding/binary.js';
import { Sampler } from '../../src/codegen/sample/sampler.js';
import { parseXml } from '../../src/xml/parse.js';
import { comparable, expectRoundTrip, rootCodec } from '../support/contracts.js';

const seed = 20261;

describe('write-then-read', () => {
  it('returns any value of the built-in types, in a valid document', () => {
    const types =
      'string boolean int unsignedByte long integer double decimal dateTime base64Binary hexBinary QName'.split(' ');
    const { codec, schema } = rootCodec(`<xs:element name="root"><xs:complexType>
      <xs:sequence>${types.map((type) => `<xs:element name="${type}" type="xs:${type}" nillable="true" minOccurs="0" maxOccurs="3"/>`).join('')}</xs:sequence>
      <xs:attribute name="note" type="xs:string" use="required"/>
      <xs:attribute name="about" type="xs:QName" use="required"/>
    </xs:complexType></xs:element>`);
    const text = fc.string({
      unit: fc.oneof(fc.constantFrom(...'<>&"\'\r\n\t ]\u0085\u2028'), fc.string({ unit: 'grapheme', maxLength: 1 })),
    });
    const binary = fc.uint8Array().map((bytes) => Binary.from(bytes));
    const name = fc.record({ namespace: fc.constantFrom('', 'urn:t', 'urn:a&b'), name: fc.constantFrom('a', 'žluť') });
    const some = (value: fc.Arbitrary<unknown>) => fc.array(fc.option(value), { maxLength: 3 });
    const values = fc.record({
      string: some(text),
      boolean: some(fc.boolean()),
      int: some(fc.integer()),
      unsignedByte: some(fc.nat(255)),
      long: some(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n)),
      integer: some(fc.bigInt(-(10n ** 40n), 10n ** 40n)),
      double: some(fc.double()),
      decimal: some(fc.stringMatching(/^-?\d{1,20}\.\d{1,4}$/)),
      dateTime: some(fc.integer().map((seconds) => new Date(seconds * 1000).toISOString())),
      base64Binary: some(binary),
      hexBinary: some(binary),
      qName: some(name),
      note: text,
      about: name,
    });
    fc.assert(
      fc.property(values, (value) => {
        const { root } = parseXml(codec.write(value));
        expect(schema.check(root)).to.equal(undefined);
        expect(comparable(codec.read(root))).to.deep.equal(comparable(value));
      }),
      { seed, numRuns: 100 },
    );
  });

  it('keeps the elements and their order for any content model', () => {
    const occurs = fc.constantFrom(
      '',
      '',
      '',
      'minOccurs="0"',
      'maxOccurs="unbounded"',
      'minOccurs="0" maxOccurs="unbounded"',
    );
    const { group } = fc.letrec<{ group: string; particle: string }>((tie) => ({
      group: fc
        .tuple(fc.constantFrom('sequence', 'choice'), occurs, fc.array(tie('particle'), { minLength: 1, maxLength: 3 }))
        .map(([kind, bounds, particles]) => `<xs:${kind} ${bounds}>${particles.join('')}</xs:${kind}>`),
      particle: fc.oneof(
        { maxDepth: 3 },
        occurs.map((bounds) => `<xs:element name="NAME" type="xs:int" ${bounds}/>`),
        tie('group'),
      ),
    }));
    fc.assert(
      fc.property(group, (model) => {
        // Distinct names keep the model deterministic, as XSD demands.
        const named = model.replace(/NAME/g, (_name, offset) => `e${offset}`);
        const { codec, schema, element } = rootCodec(
          `<xs:element name="root"><xs:complexType>${named}</xs:complexType></xs:element>`,
        );
        const sampler = new Sampler([]);
        for (let sample = 0; sample < 6; sample++) expectRoundTrip(codec, schema, sampler.xml(element, sample));
      }),
      { seed, numRuns: 60 },
    );
  });
});
