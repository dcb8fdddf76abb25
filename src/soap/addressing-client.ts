import { randomUUID } from 'node:crypto';
import { excerpt } from '../xml/errors.js';
import { isNamed, textOf } from '../xml/tree.js';
import { addressingHeaders, WSA } from './addressing.js';
import type { ClientInterceptor } from './client/client.js';
import { RequestError } from './errors.js';
import { withHeaders } from './outgoing.js';

/** Gives a client's requests Action, MessageID and To, and refuses a reply that relates only to other messages. */
export function withAddressing(): ClientInterceptor {
  return async (request, next) => {
    const { url, message, operation } = request;
    const { action } = operation.input;
    const messageId = `urn:uuid:${randomUUID()}`;
    const headers = addressingHeaders({ action, messageId, to: url.origin + url.pathname + url.search });
    // The SOAP action must be empty or the same as wsa:Action.
    const response = await next({
      ...request,
      soapAction: request.soapAction && action,
      message: withHeaders(message, headers),
    });
    const blocks = response.reply?.envelope.headers.filter((block) => isNamed(block, WSA, 'RelatesTo')) ?? [];
    const related = blocks.map((block) => textOf(block).trim());
    if (related.length === 0 || related.includes(messageId) || related.includes(`${WSA}/unspecified`)) return response;
    throw new RequestError('invalid', `It relates to '${excerpt(related.join(', '))}', not to our '${messageId}'.`);
  };
}
