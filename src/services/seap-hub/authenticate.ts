import type { MessageAuthenticator } from '../../soap/message.js';
import { attributeOf, childElements, childNamed, textOf, type XmlElement } from '../../xml/tree.js';
import { isApproved } from './clients.js';
import { Refusal } from './errors.js';
import type { Declarant, HubContext } from './settings.js';

const child = (parent: XmlElement | undefined, name: string): XmlElement | undefined =>
  parent && childNamed(parent, parent.namespace, name);

/** The first two formal checks, which come before validation: the password, and the client application. */
export function authenticate(context: HubContext): MessageAuthenticator<Declarant> {
  return {
    reads: 'message',
    async authenticate({ envelope, http: { peer, record } }): Promise<Declarant> {
      const [request] = envelope.payload.flatMap(childElements);
      const authorization = child(request, 'Authorization');
      const application = child(request, 'ClientApplication');
      const [username, password] = ['CommunicationID', 'Password'].map(
        (name) => authorization && attributeOf(authorization, name),
      );
      const [identification, version] = ['Identification', 'Version'].map((name) => child(application, name));
      if (username === undefined || password === undefined) {
        throw new Refusal(10, 'Authorization with CommunicationID and Password is required.');
      }
      const declarant = await context.accounts.verify({ username, password, peer });
      record.caller = username;
      if (!identification || !version) {
        throw new Refusal(10, 'ClientApplication with Identification and Version is required.');
      }
      const client = { identification: textOf(identification).trim(), version: textOf(version).trim() };
      if (!(await isApproved(context, client))) throw new Refusal(21);
      return declarant;
    },
  };
}
