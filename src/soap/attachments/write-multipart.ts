import { Readable } from 'node:stream';
import { headerSafe } from '../http/media-type.js';
import { sizeOf, type StreamedBody } from '../http/route.js';

export type Chunk = string | StreamedBody;

interface PartToWrite {
  readonly id: string;
  readonly contentType: string;
  readonly content: readonly Chunk[];
}

export function writeMultipart(
  parts: readonly PartToWrite[],
  boundary: string,
  transferEncoding: string,
): StreamedBody {
  const chunks = parts.flatMap(({ id, contentType, content }) => [
    `--${boundary}\r\nContent-Type: ${headerSafe(contentType)}\r\n`,
    `Content-Transfer-Encoding: ${transferEncoding}\r\nContent-ID: <${headerSafe(id)}>\r\n\r\n`,
    ...content,
    '\r\n',
  ]);
  return joinChunks([...chunks, `--${boundary}--\r\n`]);
}

/** Texts and streams as one body. Each stream is opened only when its turn comes. */
export function joinChunks(chunks: readonly Chunk[]): StreamedBody {
  async function* read(): AsyncGenerator<Buffer, void> {
    for (const chunk of chunks) {
      if (typeof chunk === 'string') yield Buffer.from(chunk);
      else yield* ofStatedSize(chunk);
    }
  }
  const size = chunks.reduce((sum, chunk) => sum + sizeOf(chunk), 0);
  return { size, stream: () => Readable.from(read(), { objectMode: false }) };
}

// The size went out as the Content-Length, so content of another size would derail the connection.
async function* ofStatedSize(body: StreamedBody): AsyncGenerator<Buffer, void> {
  let remaining = body.size;
  for await (const bytes of body.stream() as AsyncIterable<Buffer>) {
    if ((remaining -= bytes.length) < 0) break;
    yield bytes;
  }
  if (remaining !== 0) throw new Error(`Streamed content does not have its stated size of ${body.size} bytes.`);
}
