import fc from 'fast-check';

const pieces = (...units: string[]) => fc.string({ unit: fc.constantFrom(...units), maxLength: 4 });
const characters = [
  'x',
  ' ',
  '\n',
  '\r\n',
  '\t',
  '&#13;',
  '&#10;',
  '&#9;',
  '&amp;',
  '&lt;',
  '>',
  "'",
  '&quot;',
  'ž',
  '😀',
  '\u2028',
];
const text = pieces(...characters, '<![CDATA[<&>]]>');
const misc = fc.constantFrom('<!-- a <&> -->', '<!---->', '<?pi?>', '<?pi   a <&> ?>', '\n');
const namespace = fc.constantFrom('urn:x', 'urn:y', 'http://example.org/z');
const optional = (value: fc.Arbitrary<string>) => fc.option(value, { nil: undefined, freq: 2 });

const attributes = fc.record({
  z: optional(pieces(...characters)),
  'b:n': optional(pieces(...characters)),
  'xmlns:b': optional(namespace),
  'xml:lang': optional(fc.constantFrom('cs', 'pl')),
  xmlns: optional(fc.oneof(namespace, fc.constant(''))),
  'a:m': optional(pieces(...characters)),
  'xmlns:unused': optional(namespace),
  'xmlns:a': optional(namespace),
  A: optional(pieces(...characters)),
});

function write(name: string, values: Record<string, string | undefined>, children: string[]) {
  const list = Object.entries(values).map(([key, value]) => (value === undefined ? '' : ` ${key}="${value}"`));
  return `<${name}${list.join('')}${children.length > 0 ? `>${children.join('')}</${name} >` : '/>'}`;
}

const content = (depth: number): fc.Arbitrary<string[]> =>
  fc.array(depth === 0 ? fc.oneof(text, misc) : fc.oneof(text, misc, { weight: 3, arbitrary: element(depth - 1) }), {
    maxLength: 3,
  });

const element = (depth: number) =>
  fc.tuple(fc.constantFrom('e', 'f', 'a:e', 'b:f'), attributes, content(depth)).map((parts) => write(...parts));

/** Small documents that are dense in what canonicalisation changes: namespaces, attribute order and escapes. */
export const randomDocument = fc
  .tuple(fc.array(misc, { maxLength: 2 }), attributes, content(3), fc.array(misc, { maxLength: 2 }))
  .map(([before, values, children, after]) => {
    const root = write('root', { ...values, 'xmlns:a': 'urn:y', 'xmlns:b': 'urn:x' }, children);
    return before.join('') + root + after.join('');
  });
