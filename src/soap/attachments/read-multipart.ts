import { RequestError } from '../errors.js';

export interface MimePart {
  /** By lower-case name. */
  readonly headers: ReadonlyMap<string, string>;
  /** Must be read to its end before the next part is asked for. */
  readonly content: AsyncIterable<Buffer>;
}

const MAX_HEADER_BYTES = 16 * 1024;
const MAX_PREAMBLE_BYTES = 64 * 1024;
const MAX_PADDING = 64;
const LINE_FEED = 0x0a;

const malformed = (cause: string): RequestError => new RequestError('malformed', `The MIME message ${cause}.`);

/** Splits a multipart body into parts as it arrives. It holds no more than one chunk at a time. */
export class MultipartReader {
  // The first boundary need not follow a line break, so one is supplied.
  private buffer: Buffer = Buffer.from('\n');
  private delimiter: Buffer;
  private state: 'preamble' | 'between' | 'closed' = 'preamble';
  private exhausted = false;

  constructor(
    private readonly source: AsyncIterator<Buffer, void>,
    private readonly boundary: string,
  ) {
    if (boundary === '' || boundary.length > 200) throw malformed('has no usable boundary parameter');
    this.delimiter = Buffer.from(`\n--${boundary}`, 'latin1');
  }

  async nextPart(): Promise<MimePart | undefined> {
    if (this.state === 'preamble') await this.skip(this.untilDelimiter(), 'does not start with its boundary');
    if (this.state !== 'closed') return { headers: await this.readHeaders(), content: this.untilDelimiter() };
    await this.skip(this.rest(), 'goes on after its closing boundary');
    return undefined;
  }

  private async skip(chunks: AsyncIterable<Buffer>, complaint: string): Promise<void> {
    let skipped = 0;
    for await (const chunk of chunks) if ((skipped += chunk.length) > MAX_PREAMBLE_BYTES) throw malformed(complaint);
  }

  private async *rest(): AsyncGenerator<Buffer, void> {
    do yield this.take(this.buffer.length);
    while (await this.fill());
  }

  private async *untilDelimiter(): AsyncGenerator<Buffer, void> {
    for (let from = 0; ;) {
      const at = this.buffer.indexOf(this.delimiter, from);
      const ending = at < 0 ? undefined : this.delimiterEnding(at + this.delimiter.length);
      if (ending === '') {
        from = at + 1;
      } else if (ending) {
        if (at > 0) yield this.take(at);
        this.passDelimiter(ending);
        return;
      } else {
        // Keep what may turn out to be the start of a delimiter.
        const safe = at < 0 ? this.buffer.length - this.delimiter.length + 1 : at;
        if (safe > 0) yield this.take(safe);
        from = 0;
        if (!(await this.fill())) throw malformed('ends before its closing boundary');
      }
    }
  }

  /** What ends a delimiter line; `''` when this is content after all, `undefined` when more input has to tell. */
  private delimiterEnding(offset: number): string | undefined {
    const following = this.buffer.toString('latin1', offset, offset + MAX_PADDING);
    const ending = /^(?:--|[ \t]*\r?\n)/.exec(following)?.[0];
    if (ending) return ending;
    return following.length < MAX_PADDING && /^(?:-|[ \t]*\r?)$/.test(following) ? undefined : '';
  }

  private passDelimiter(ending: string): void {
    this.take(this.delimiter.length + ending.length);
    // The first boundary shows whether this sender ends its lines with CRLF, as it should, or with LF alone.
    if (this.state === 'preamble' && ending.endsWith('\r\n')) {
      this.delimiter = Buffer.from(`\r\n--${this.boundary}`, 'latin1');
    }
    this.state = ending === '--' ? 'closed' : 'between';
  }

  private async readHeaders(): Promise<Map<string, string>> {
    const headers = new Map<string, string>();
    let name = '';
    for (let size = 0; ;) {
      const end = this.buffer.indexOf(LINE_FEED);
      if (size + (end < 0 ? this.buffer.length : end) > MAX_HEADER_BYTES) {
        throw new RequestError('limit', `The headers of a MIME part exceed the limit of ${MAX_HEADER_BYTES} bytes.`);
      }
      if (end < 0) {
        if (!(await this.fill())) throw malformed('ends inside the headers of a part');
        continue;
      }
      size += end + 1;
      const line = this.take(end + 1).toString('utf8');
      if (line === '\n' || line === '\r\n') return headers;
      if (/^[ \t]/.test(line) && name) {
        headers.set(name, `${headers.get(name)} ${line.trim()}`.trim());
      } else {
        const colon = line.indexOf(':');
        if (colon < 1) throw malformed('has a part whose headers are not followed by an empty line');
        name = line.slice(0, colon).trim().toLowerCase();
        headers.set(name, line.slice(colon + 1).trim());
      }
    }
  }

  private take(length: number): Buffer {
    const taken = this.buffer.subarray(0, length);
    this.buffer = this.buffer.subarray(length);
    return taken;
  }

  private async fill(): Promise<boolean> {
    const next = this.exhausted ? undefined : await this.source.next();
    if (!next || next.done) {
      this.exhausted = true;
      return false;
    }
    this.buffer = this.buffer.length === 0 ? next.value : Buffer.concat([this.buffer, next.value]);
    return true;
  }
}
