import { buffer } from 'node:stream/consumers';
import { connect } from 'amqplib';
import { withTimeout } from '../../../soap/client/timeout.js';
import { isStreamed } from '../../../soap/http/route.js';
import type { OutgoingMessage } from '../../../soap/outgoing.js';
import { serialiseMessage } from '../../../soap/send.js';
import type { Message } from '../documents/messages.js';
import type { Node } from '../settings.js';

const TIMEOUT_MS = 60_000;

/** Puts a submission on an existing queue, and resolves once the broker has confirmed that it has it. */
export async function publish(
  { outboundTls }: Node,
  { url, queue }: { url: URL; queue: string },
  message: Message,
  request: OutgoingMessage,
  stopping: AbortSignal,
): Promise<void> {
  const { contentType, body } = serialiseMessage(request);
  const content = isStreamed(body) ? await buffer(body.stream()) : Buffer.from(body);
  // Aborting destroys the socket, which fails whatever is waiting for the broker.
  await withTimeout(TIMEOUT_MS, stopping, async (signal) => {
    const socketOptions = { ...outboundTls, signal };
    const connection = await connect(url.href, socketOptions);
    // Each error also rejects the call that is under way.
    connection.on('error', () => undefined);
    try {
      const channel = await connection.createConfirmChannel();
      let returned = false;
      channel.on('error', () => undefined).on('return', () => (returned = true));
      channel.sendToQueue(queue, content, {
        persistent: true,
        mandatory: true,
        contentType,
        messageId: `etrustex-${message.id}`,
        type: message.type,
        headers: { documentId: message.document_id },
      });
      await channel.waitForConfirms();
      if (returned) throw new Error(`The broker has no queue '${queue}'.`);
    } finally {
      await connection.close().catch(() => undefined);
    }
  });
}
