export interface MediaType {
  /** In lower case; `''` when there is none. */
  readonly type: string;
  /** By lower-case name, unquoted. */
  readonly parameters: ReadonlyMap<string, string>;
}

const PARAMETER = /;\s*([^\s;=]+)\s*=\s*(?:"((?:[^"\\]|\\.)*)"|([^;]*))/g;

/** Reads a Content-Type. Strict parsers will not do: SOAP clients leave URIs and content ids unquoted. */
export function parseMediaType(header: string): MediaType {
  const parameters = new Map<string, string>();
  for (let match = PARAMETER.exec(header); match; match = PARAMETER.exec(header)) {
    const [, name = '', quoted, bare = ''] = match;
    parameters.set(name.toLowerCase(), quoted?.replace(/\\(.)/g, '$1') ?? bare.trim());
  }
  return { type: (header.split(';', 1)[0] ?? '').trim().toLowerCase(), parameters };
}

/** Makes text safe inside an HTTP or MIME header. */
export function headerSafe(text: string): string {
  return text.replace(/[^\x20-\x7E]/g, '?');
}

export function quote(value: string): string {
  return `"${headerSafe(value).replace(/["\\]/g, '\\$&')}"`;
}
