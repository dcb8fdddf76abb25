import type { ClientInterceptor } from '../../soap/client/client.js';
import { readEnvelope } from '../../soap/envelope.js';
import { NO_LIMITS, parseXml } from '../../xml/parse.js';
import { childElements, childNamed } from '../../xml/tree.js';
import { editSource, setAttribute } from '../../xml/write.js';

/** The hub's login is part of each request, so a client's is written over whatever the input has there. */
export function withAuthorization({ username, password }: { username: string; password: string }): ClientInterceptor {
  return ({ message, ...request }, next) => {
    const { document, payload } = readEnvelope(parseXml(message.xml, NO_LIMITS));
    const edits = payload
      .flatMap(childElements)
      .flatMap((content) => childNamed(content, content.namespace, 'Authorization') ?? [])
      .flatMap((login) => [
        setAttribute(login, 'CommunicationID', username),
        setAttribute(login, 'Password', password),
      ]);
    return next({ ...request, message: { ...message, xml: editSource(document.text, edits) } });
  };
}
