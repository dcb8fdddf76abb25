// V8 keeps a text that was put together as its pieces, at 32 bytes each, until it is first read. A message can ask for a
// piece with every byte, so whatever rewrites its text goes through here.

const SLICE_LENGTH = 64 * 1024;
const INSEPARABLE = /^(?:\r\n|[\uD800-\uDBFF][\uDC00-\uDFFF])$/;

/** The same text in one piece. */
export function joined(text: string): string {
  /^./.test(text);
  return text;
}

/** Rewrites a text of any length. A slice may end anywhere but inside a CRLF or a surrogate pair. */
export function inSlices(text: string, rewrite: (slice: string) => string): string {
  let result = '';
  for (let start = 0, end; start < text.length; start = end) {
    end = start + SLICE_LENGTH;
    if (end < text.length && INSEPARABLE.test(text.slice(end - 1, end + 1))) end++;
    result += joined(rewrite(text.slice(start, end)));
  }
  return result;
}

export function withoutBlanks(text: string): string {
  return inSlices(text, (slice) => slice.replace(/\s+/g, ''));
}

/** What is left in place of a text so that later errors still name the sender's lines: a line feed for each break. */
export function lineBreaksOf(text: string): string {
  return inSlices(text, (slice) => '\n'.repeat(slice.match(/\r\n?|\n/g)?.length ?? 0));
}
