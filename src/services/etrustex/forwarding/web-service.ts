import { unescape } from 'node:querystring';
import { renewingTransport } from '../../../soap/client/http-transport.js';
import { postMessage, statusError } from '../../../soap/client/post.js';
import type { OutgoingMessage } from '../../../soap/outgoing.js';
import { quoted } from '../../../xml/errors.js';
import { findElements, textOf } from '../../../xml/tree.js';
import type { Node } from '../settings.js';

const TIMEOUT_MS = 5 * 60 * 1000;

/** Returns a function that submits a document to a receiver. A user and password in the URL go as HTTP Basic. */
export function webServiceSender({
  outboundTls,
}: Node): (target: URL, message: OutgoingMessage, signal: AbortSignal) => Promise<void> {
  const transport = renewingTransport(() => outboundTls);
  return async (target, message, signal) => {
    const url = new URL(target.origin + target.pathname + target.search);
    const login = Buffer.from(unescape(`${target.username}:${target.password}`)).toString('base64');
    const httpHeaders: Record<string, string> = target.username === '' ? {} : { authorization: `Basic ${login}` };
    const { status, reply } = await postMessage(
      { url, message, soapAction: '', httpHeaders },
      { transport, signal, timeoutMs: TIMEOUT_MS },
    );
    const said = (name: string): string | undefined =>
      reply &&
      findElements(reply.envelope.body, (element) => element.name === name)
        .map(textOf)[0]
        ?.trim();

    // An earlier attempt got through, and only its acknowledgement was lost.
    if (said('ResponseCode') === 'error.duplicate') return;
    const fault = said('faultstring');
    if (fault !== undefined) throw new Error(`The receiver answered with the fault ${quoted(fault)}.`);
    if (status >= 300) throw statusError(status);
    if (['false', '0'].includes(said('AckIndicator') ?? ''))
      throw new Error('The receiver did not acknowledge the document.');
  };
}
