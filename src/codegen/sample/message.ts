import { Binary } from '../../binding/binary.js';
import type { AttachmentSource, ElementCodec, MessageDescriptor } from '../../binding/service.js';
import type { Element, Message } from '../../contract/model.js';
import { parseXml } from '../../xml/parse.js';
import type { XmlElement } from '../../xml/tree.js';
import type { Sampler } from './sampler.js';

const CONTENT = Binary.from('sample');

const SAMPLE_ATTACHMENTS: AttachmentSource = { resolve: () => CONTENT, part: () => CONTENT };

/** The values of a typical message: its body, and every header block that it declares. */
export function sampleMessage(
  sampler: Sampler,
  message: Message,
  descriptor: MessageDescriptor,
): { body: unknown; headers: Record<string, unknown> } {
  const sample = ({ element }: { element: Element }): XmlElement => parseXml(sampler.xml(element)).root;
  const blocks = message.headers.map(sample);
  const codecs = Object.entries(descriptor.headers as Record<string, ElementCodec<unknown>>);
  return {
    body: descriptor.body.read(message.body.map(sample), SAMPLE_ATTACHMENTS),
    headers: Object.fromEntries(
      codecs.map(([name, codec], index) => [name, blocks[index] && codec.read(blocks[index], SAMPLE_ATTACHMENTS)]),
    ),
  };
}
