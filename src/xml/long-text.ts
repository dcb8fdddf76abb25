/** V8 keeps a text that was put together as its pieces, at 32 bytes each, until it is first read. This reads it. */
export function joined(text: string): string {
  /^./.test(text);
  return text;
}
