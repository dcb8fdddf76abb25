import { BindingError, type AttachmentSource, type MessageDescriptor } from '../binding/service.js';
import type { Envelope } from './envelope.js';
import { RequestError } from './errors.js';
import { declaredHeaders, singleHeader } from './headers.js';

interface BoundMessage {
  readonly body: unknown;
  readonly headers: Record<string, unknown>;
}

/** Reads the Body and the declared header blocks into typed values. */
export function bindMessage(
  envelope: Envelope,
  message: MessageDescriptor,
  attachments: AttachmentSource,
): BoundMessage {
  try {
    const headers: Record<string, unknown> = {};
    for (const [property, codec] of declaredHeaders(message)) {
      const block = singleHeader(envelope, codec);
      if (block) headers[property] = codec.read(block, attachments);
    }
    return { body: message.body.read(envelope.payload, attachments), headers };
  } catch (error) {
    throw error instanceof BindingError ? new RequestError('invalid', error.message, { cause: error }) : error;
  }
}
