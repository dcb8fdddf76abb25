import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';

export const OCTET_STREAM = 'application/octet-stream';

interface BinaryDetails {
  readonly size: number;
  readonly contentType?: string;
}

/** Binary content, whether it travels as base64, MTOM or a SOAP attachment. It can be read more than once. */
export class Binary {
  readonly size: number;
  readonly contentType: string;

  private constructor(
    private readonly content: Buffer | (() => Readable),
    { size, contentType = OCTET_STREAM }: BinaryDetails,
  ) {
    this.size = size;
    this.contentType = contentType;
  }

  /** Content held in memory. A string is encoded as UTF-8. */
  static from(content: Uint8Array | string, contentType?: string): Binary {
    const bytes =
      typeof content === 'string'
        ? Buffer.from(content)
        : Buffer.from(content.buffer, content.byteOffset, content.byteLength);
    return new Binary(bytes, { size: bytes.length, contentType });
  }

  /** Content that is opened only when it is read, such as a file. */
  static fromStream(open: () => Readable, details: BinaryDetails): Binary {
    return new Binary(open, details);
  }

  /** @internal The bytes, if they are in memory already. */
  get inMemory(): Buffer | undefined {
    return typeof this.content === 'function' ? undefined : this.content;
  }

  /** The same content under another media type. */
  withContentType(contentType: string): Binary {
    return new Binary(this.content, { size: this.size, contentType });
  }

  stream(): Readable {
    return typeof this.content === 'function' ? this.content() : Readable.from([this.content], { objectMode: false });
  }

  /** All of the content at once. Prefer {@link stream} when it may be large. */
  async bytes(): Promise<Buffer> {
    return this.inMemory ?? buffer(this.stream());
  }
}
