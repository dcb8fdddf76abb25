import fc from 'fast-check';

const RUNS = Number(process.env.SOAPSTONE_TEST_MUTATIONS ?? 1000);
const EDGES = ['\0', '\x7f', '\x80', '\x84\xff\xff\xff\xff', '\xff\xff', '\xc0\x0c', '\x30\x80'];
const MARKUP = ['\r\n', '--', '=', '"', '%', '<', '>', '&', '&#0;', ':', '<!--', '<![CDATA[', ' xmlns=""'];

const place = fc.noBias(fc.nat());
const insertion = fc.oneof(
  fc.uint8Array({ minLength: 1, maxLength: 4 }),
  fc.constantFrom(...EDGES, ...MARKUP).map((text) => Buffer.from(text, 'latin1')),
);
const kind = fc.constantFrom('flip', 'overwrite', 'insert', 'delete', 'repeat', 'move', 'truncate');
const edit = fc.record({ kind, place, other: place, insertion, length: fc.integer({ min: 1, max: 80 }) });

function apply(bytes: Buffer, { kind, place, other, insertion, length }) {
  const [at, from] = [place % (bytes.length + 1), other % (bytes.length + 1)];
  const piece = bytes.subarray(at, at + length);
  const splice = (removed: number, ...added: Uint8Array[]) =>
    Buffer.concat([bytes.subarray(0, at), ...added, bytes.subarray(at + removed)]);
  switch (kind) {
    case 'flip':
      return splice(1, Buffer.of(bytes[at] ^ (1 << (length % 8))));
    case 'overwrite':
      return splice(insertion.length, insertion);
    case 'insert':
      return splice(0, insertion);
    case 'delete':
      return splice(length);
    case 'repeat':
      return splice(0, ...Array(1 + (other % 300)).fill(piece));
    case 'move':
      return splice(0, bytes.subarray(from, from + length));
    default:
      return bytes.subarray(0, at);
  }
}

/**
 * Hands `read` damaged copies of the samples, the same ones in every run, and returns the outcomes that it named.
 * Whatever it throws is a failure, which is reported with the smallest input that causes it.
 */
export async function mutate(samples: Buffer[], read: (bytes: Buffer) => string | Promise<string>) {
  const outcomes = new Set<string>();
  const damaged = fc
    .tuple(fc.constantFrom(...samples), fc.array(edit, { minLength: 1, maxLength: 3 }))
    .map(([sample, edits]) => edits.reduce(apply, sample).toString('base64'));
  const property = fc.asyncProperty(
    damaged,
    async (text) => void outcomes.add(await read(Buffer.from(text, 'base64'))),
  );
  await fc.assert(property, { seed: 11, numRuns: RUNS, timeout: 20_000, includeErrorInReport: true });
  return [...outcomes].sort();
}
