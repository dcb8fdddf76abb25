type XmlErrorCode = 'encoding' | 'malformed' | 'doctype' | 'limit';

/** Input that cannot be read as XML. The message is safe to show to the sender. */
export class XmlError extends Error {
  override readonly name = 'XmlError';

  constructor(
    readonly code: XmlErrorCode,
    message: string,
  ) {
    super(message);
  }
}

/** Shortens a sender's text for quoting in an error message. */
export function excerpt(text: string, length: number = 80): string {
  if (text.length <= length) return text;
  return `${text.slice(0, length).replace(/[\uD800-\uDBFF]$/, '')}…`;
}

/** A caller's text in quotes, short enough for an error message. */
export const quoted = (text: string): string => `'${excerpt(text, 260)}'`;
