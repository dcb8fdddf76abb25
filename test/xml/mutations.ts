import fc from 'fast-check';

/** A text after up to `most` edits, each of which removes a few characters, inserts a piece, or both. */
export const mutated = (texts: fc.Arbitrary<string>, pieces: string[], most = 2) =>
  fc
    .tuple(
      texts,
      fc.array(fc.tuple(fc.noBias(fc.nat()), fc.constantFrom(0, 0, 1, 1, 2, 5), fc.constantFrom('', ...pieces)), {
        maxLength: most,
      }),
    )
    .map(([original, edits]) =>
      edits.reduce((text, [place, removed, piece]) => {
        const at = place % (text.length + 1);
        return text.slice(0, at) + piece + text.slice(at + removed);
      }, original),
    );

/** Set SOAPSTONE_TEST_RUNS for a longer search than the usual one. */
export const search = (runs: number) => ({ seed: 13, numRuns: Number(process.env.SOAPSTONE_TEST_RUNS ?? runs) });
