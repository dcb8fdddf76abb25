import { parseXmlInSlices } from '../../xml/parse.js';
import { attributeOf } from '../../xml/tree.js';
import { editSource, type SourceEdit } from '../../xml/write.js';
import type { InboundAttachments } from '../attachments/inbound.js';
import { findIncludes } from '../attachments/xop.js';
import { readEnvelope, type Envelope } from '../envelope.js';
import { tooLarge } from '../errors.js';
import type { Limits } from '../limits.js';

/** An MTOM envelope as its sender signed or encrypted it: with base64 in place of each include. */
export async function inlineEnvelope(
  envelope: Envelope,
  attachments: InboundAttachments,
  limits: Limits,
): Promise<Envelope> {
  const { root, text } = envelope.document;
  const includes = attachments.xop ? findIncludes(root) : [];
  if (includes.length === 0) return envelope;
  await attachments.readAll({ inMemory: true });
  const edits: SourceEdit[] = [];
  let size = text.length;
  for (const include of includes) {
    const binary = attachments.resolve(attributeOf(include, 'href') ?? '');
    // Counted for each include, since many can name one part.
    size += Math.ceil(binary.size / 3) * 4;
    if (size > limits.envelopeBytes)
      throw tooLarge('The secured message, with MTOM parts in base64,', limits.envelopeBytes);
    edits.push({ start: include.start, end: include.end, markup: (await binary.bytes()).toString('base64') });
  }
  return readEnvelope(await parseXmlInSlices(editSource(text, edits), limits));
}
