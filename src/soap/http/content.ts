import type { IncomingHttpHeaders } from 'node:http';
import { pipeline, Readable } from 'node:stream';
import { createUnzip } from 'node:zlib';
import { excerpt } from '../../xml/errors.js';
import { RequestError, tooLarge } from '../errors.js';
import type { Environment } from './environment.js';

// Ordinary requests stay outside the shared budget, so that large ones cannot crowd them out.
const UNCOUNTED_BYTES = 64 * 1024;
const UNCOUNTED_NODES = 1000;
// About what a node of our tree takes.
const BYTES_PER_NODE = 150;
const COMPRESSIONS = new Set(['gzip', 'x-gzip', 'deflate']);

/** The body of an HTTP message: decompressed, readable once, and held in memory only within the limits. */
export class Content {
  /** When the last byte arrived. */
  endedAt: Date | undefined;
  private readonly encoding: string;
  private held = 0;
  private nodes = 0;
  private counted = 0;

  constructor(
    private readonly source: AsyncIterable<Buffer>,
    private readonly headers: IncomingHttpHeaders,
    private readonly environment: Pick<Environment, 'limits' | 'memory' | 'clock'>,
  ) {
    this.encoding = headers['content-encoding']?.trim().toLowerCase() || 'identity';
  }

  /** All of it, up to the envelope's limit or a lower one. */
  async bytes(limit: number = this.environment.limits.envelopeBytes): Promise<Buffer> {
    if (Number(this.headers['content-length']) > limit) throw tooLarge('The message', limit);
    return this.hold(this.chunks(), limit);
  }

  async *chunks(): AsyncGenerator<Buffer, void> {
    yield* this.encoding === 'identity' ? this.source : this.decompressed();
    this.endedAt = this.environment.clock();
  }

  /** Collects some of the content in memory. All that one message holds counts towards the limit together. */
  async hold(chunks: AsyncIterable<Buffer>, limit: number = this.environment.limits.envelopeBytes): Promise<Buffer> {
    const batches: Buffer[] = [];
    const recent: Buffer[] = [];
    for await (const chunk of chunks) {
      this.held += chunk.length;
      if (this.held > limit) throw tooLarge('The message', limit);
      if (this.held > UNCOUNTED_BYTES) this.count(chunk.length);
      // Joined in batches, or a sender of one-byte chunks would cost a Buffer object for each byte.
      if (recent.push(chunk) === 1024) batches.push(Buffer.concat(recent.splice(0)));
    }
    return (batches.length === 0 && recent.length === 1 && recent[0]) || Buffer.concat([...batches, ...recent]);
  }

  /** Counts the text that some of the content is decoded to, before it is made. A character can take two bytes. */
  holdText(bytes: number): void {
    if (this.held <= UNCOUNTED_BYTES) return;
    // The chunks that it was joined from.
    this.environment.memory.discard(bytes);
    this.count(2 * bytes);
  }

  /** Counts the tree that is made of the content, which can be forty times its size. */
  holdNodes(count: number): void {
    this.nodes += count;
    if (this.nodes > UNCOUNTED_NODES) this.count(count * BYTES_PER_NODE);
  }

  /** Notes that the bytes have been parsed, so that they can be collected before libxml2 makes its copies. */
  dropBytes(): void {
    if (this.held > UNCOUNTED_BYTES) this.environment.memory.discardNow(this.held);
  }

  release(): void {
    this.environment.memory.giveBack(this.counted);
    this.counted = 0;
  }

  private count(bytes: number): void {
    this.environment.memory.take(bytes, this.counted);
    this.counted += bytes;
  }

  private async *decompressed(): AsyncGenerator<Buffer, void> {
    if (!COMPRESSIONS.has(this.encoding)) {
      const message = `The Content-Encoding '${excerpt(this.encoding)}' is not supported. Use gzip or deflate.`;
      throw new RequestError('malformed', message, { status: 415 });
    }
    try {
      // The pipeline's error also ends the iteration, so its callback has nothing left to do.
      const unzip = pipeline(Readable.from(this.source), createUnzip({ chunkSize: 64 * 1024 }), () => undefined);
      yield* unzip as AsyncIterable<Buffer>;
    } catch (error) {
      if (!(error as NodeJS.ErrnoException).code?.startsWith('Z_')) throw error;
      throw new RequestError('malformed', `The body is not valid ${this.encoding} data.`, {
        status: 400,
        cause: error,
      });
    }
  }
}
