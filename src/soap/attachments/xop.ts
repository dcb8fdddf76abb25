import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import type { Binary } from '../../binding/binary.js';
import { findElements, isNamed, type XmlElement } from '../../xml/tree.js';
import type { StreamedBody } from '../http/route.js';
import type { OutgoingMessage } from '../outgoing.js';
import { joinChunks, type Chunk } from './write-multipart.js';

const XOP_NAMESPACE = 'http://www.w3.org/2004/08/xop/include';

export function includeMarkup(id: string): string {
  return `<xop:Include xmlns:xop="${XOP_NAMESPACE}" href="cid:${id}"/>`;
}

/** The outermost `xop:Include` elements below an element. */
export function findIncludes(root: XmlElement): XmlElement[] {
  let coveredUntil = 0;
  return findElements(root, (element) => {
    if (element.start < coveredUntil || !isNamed(element, XOP_NAMESPACE, 'Include')) return false;
    coveredUntil = element.end;
    return true;
  });
}

/** The envelope with streamed base64 in place of each include. */
export function inlineChunks({ xml, parts }: OutgoingMessage): Chunk[] {
  const included = new Map(parts.map(({ id, binary }) => [includeMarkup(id), binary]));
  return xml.split(/(<xop:Include [^>]*>)/).map((piece) => {
    const binary = included.get(piece);
    return binary ? asBase64(binary) : piece;
  });
}

/** The message with its included parts read into the envelope, as signing and encryption need it. */
export async function inlineIncludes(message: OutgoingMessage): Promise<OutgoingMessage> {
  if (!message.parts.some((part) => part.included)) return message;
  const xml = await text(joinChunks(inlineChunks(message)).stream());
  return { ...message, xml, parts: message.parts.filter((part) => !part.included) };
}

function asBase64(binary: Binary): StreamedBody {
  async function* encode(): AsyncGenerator<string, void> {
    let rest: Buffer = Buffer.alloc(0);
    for await (const chunk of binary.stream() as AsyncIterable<Buffer>) {
      const bytes = Buffer.concat([rest, chunk]);
      const whole = bytes.length - (bytes.length % 3);
      rest = bytes.subarray(whole);
      yield bytes.toString('base64', 0, whole);
    }
    yield rest.toString('base64');
  }
  return { size: Math.ceil(binary.size / 3) * 4, stream: () => Readable.from(encode(), { objectMode: false }) };
}
