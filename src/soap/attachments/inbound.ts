import { Binary, OCTET_STREAM } from '../../binding/binary.js';
import type { AttachmentSource } from '../../binding/service.js';
import { excerpt } from '../../xml/errors.js';
import { RequestError, tooLarge } from '../errors.js';
import type { Content } from '../http/content.js';
import { parseMediaType, type MediaType } from '../http/media-type.js';
import type { Limits } from '../limits.js';
import { MultipartReader, type MimePart } from './read-multipart.js';
import type { Spool, StagedBinary } from './spool.js';
import { decodedContent } from './transfer-encoding.js';

export interface InboundOptions {
  readonly limits: Limits;
  /** Without one, attachments are held in memory and count towards the envelope's limit. */
  readonly spool?: Spool;
  /** Whether the sender is known already. If not, parts ahead of the envelope stay off the disk. */
  readonly authenticated?: boolean;
}

interface InboundPart {
  /** The Content-ID without its angle brackets; `''` when there is none. */
  readonly id: string;
  readonly headers: ReadonlyMap<string, string>;
  readonly binary: Binary;
}

/** The MIME parts beside an envelope. Those after it stay on the wire until {@link readAll} asks for them. */
export class InboundAttachments implements AttachmentSource {
  readonly parts: InboundPart[] = [];
  /** @internal Whether the message came as MTOM. */
  xop = false;
  private readonly byId = new Map<string, Binary>();
  private readonly staged: StagedBinary[] = [];
  private reader: MultipartReader | undefined;
  private spooledBytes = 0;

  /** @internal */
  constructor(
    private readonly content: Content,
    private readonly options: InboundOptions,
  ) {}

  /** @internal */
  get pending(): boolean {
    return this.reader !== undefined;
  }

  /** @internal */
  async readRoot({ parameters }: MediaType): Promise<{ bytes: Buffer; mediaType: MediaType }> {
    const reader = (this.reader = new MultipartReader(this.content.chunks(), parameters.get('boundary') ?? ''));
    const start = unescaped(bareId(parameters.get('start')));
    for (let part = await reader.nextPart(); part; part = await reader.nextPart()) {
      if (start === '' || unescaped(bareId(part.headers.get('content-id'))) === start) {
        const mediaType = parseMediaType(part.headers.get('content-type') ?? '');
        this.xop = [mediaType.type, parameters.get('type')?.toLowerCase()].includes('application/xop+xml');
        return { bytes: await this.content.hold(decodedContent(part)), mediaType };
      }
      await this.keep(part, this.options.authenticated ? this.options.spool : undefined);
    }
    throw new RequestError('malformed', `The MIME message has no root part '${excerpt(start)}'.`);
  }

  /** @internal Reads the remaining parts. Pass `inMemory` while the sender is unknown, to keep them off the disk. */
  async readAll({ inMemory = false }: { inMemory?: boolean } = {}): Promise<void> {
    const { reader } = this;
    this.reader = undefined;
    for (let part = await reader?.nextPart(); part; part = await reader?.nextPart()) {
      await this.keep(part, inMemory ? undefined : this.options.spool);
    }
  }

  resolve(url: string): Binary {
    // The URL should be escaped and the Content-ID not, but senders escape either, both or neither.
    const id = url.trim().replace(/^cid:/i, '');
    const binary = this.byId.get(unescaped(id)) ?? this.byId.get(id);
    if (!binary) throw new RequestError('invalid', `The message has no attachment '${excerpt(url)}'.`);
    return binary;
  }

  part(name: string): Binary | undefined {
    return this.parts.find(({ id }) => id === name || id.startsWith(`${name}=`))?.binary;
  }

  /** @internal */
  async dispose(): Promise<void> {
    for (const staged of this.staged.splice(0)) await staged.discard();
  }

  private async keep(part: MimePart, spool: Spool | undefined): Promise<void> {
    const { headers } = part;
    const { attachments: limit } = this.options.limits;
    if (this.parts.length >= limit)
      throw new RequestError('limit', `The message exceeds the limit of ${limit} attachments.`);
    const id = bareId(headers.get('content-id'));
    if (this.byId.has(unescaped(id)))
      throw new RequestError('malformed', `Two attachments have the id '${excerpt(id)}'.`);

    const contentType = headers.get('content-type') ?? OCTET_STREAM;
    const staged = await spool?.stage(this.withinLimit(decodedContent(part)), contentType);
    if (staged) this.staged.push(staged);
    const binary = staged?.binary ?? Binary.from(await this.content.hold(decodedContent(part)), contentType);
    this.parts.push({ id, headers, binary });
    if (id !== '') this.byId.set(unescaped(id), binary);
  }

  private async *withinLimit(chunks: AsyncIterable<Buffer>): AsyncGenerator<Buffer, void> {
    const { attachmentBytes } = this.options.limits;
    for await (const chunk of chunks) {
      if ((this.spooledBytes += chunk.length) > attachmentBytes)
        throw tooLarge('The attached content', attachmentBytes);
      yield chunk;
    }
  }
}

function bareId(header: string = ''): string {
  return header.trim().replace(/^<|>$/g, '');
}

function unescaped(id: string): string {
  try {
    return decodeURIComponent(id);
  } catch {
    return id;
  }
}
