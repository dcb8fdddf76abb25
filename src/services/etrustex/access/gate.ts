import type { Envelope } from '../../../soap/envelope.js';
import type { SoapRequest } from '../../../soap/message.js';
import { requireSigner, signerOf } from '../../../soap/wss/server.js';
import type { Account } from '../../../store/accounts/account.js';
import { attributeOf, childElements, childrenNamed, isNamed, textOf, type XmlElement } from '../../../xml/tree.js';
import { getDomain } from '../directory/domains.js';
import { findParty, identifier, parseIdentifier, type Identifier } from '../directory/parties.js';
import { Refusal, unauthorized } from '../errors.js';
import type { Login, Node } from '../settings.js';
import { operationOf } from '../soap/operations.js';
import { authorize, type Access, type Issuer, type Named } from './authorize.js';

export const SBDH = 'http://www.unece.org/cefact/namespaces/StandardBusinessDocumentHeader';

/** Checks a logged-in caller's signature and agreements. It reads the envelope's tree, since validation comes later. */
export async function admit(node: Node, account: Account<Login>, request: SoapRequest): Promise<Access> {
  const operation = operationOf(request.envelope);
  if (!operation) throw new Error('The dispatched operation has no transaction');
  checkPayload(request.envelope, operation.document);
  const issuer = await issuerOf(node, account);
  checkSigner(request, account, issuer);
  return authorize(node, issuer, operation.transaction, namedIn(request.envelope));
}

export function businessHeader({ headers, payload }: Envelope): XmlElement {
  const [header, second] = headers.filter((block) => isNamed(block, payload[0]?.namespace ?? '', 'Header'));
  const business = header && childElements(header).find(({ name }) => name === 'BusinessHeader');
  if (!business || second) {
    throw unauthorized("The message needs exactly one Header, in the operation's namespace, with a BusinessHeader.");
  }
  return business;
}

function namedIn(envelope: Envelope): Named {
  const header = businessHeader(envelope);
  const partners = (role: string): Identifier[] =>
    childrenNamed(header, SBDH, role)
      .flatMap((partner) => childrenNamed(partner, SBDH, 'Identifier'))
      .map((element) => identifier(textOf(element), attributeOf(element, 'schemeID')))
      .filter(({ value }) => value !== '');
  const [sender, second] = partners('Sender');
  if (!sender || second) throw unauthorized('The business header must name exactly one sender.');
  return { sender, receivers: partners('Receiver') };
}

function checkPayload({ payload: [operation, extra] }: Envelope, document: string): void {
  const [first, second] = operation ? childElements(operation) : [];
  if (extra) throw new Refusal('message.undefined', 'The Body must hold exactly one operation.');
  if (first?.name !== document || second) {
    throw new Refusal('message.undefined', `The operation must hold exactly one ${document}.`);
  }
}

async function issuerOf({ database }: Node, { name, attributes }: Account<Login>): Promise<Issuer> {
  const issuer = await findParty(database, attributes.domain, parseIdentifier(attributes.party));
  if (!issuer) throw unauthorized('This user belongs to no party.');
  return { username: name, issuer, domain: await getDomain(database, issuer.domain) };
}

function checkSigner(request: SoapRequest, { attributes, certificates }: Account<Login>, { domain }: Issuer): void {
  const signer = attributes.signatureRequired || domain.signatureRequired ? requireSigner(request) : signerOf(request);
  if (signer && certificates.length > 0 && !certificates.some(({ raw }) => raw.equals(signer.raw))) {
    throw unauthorized("The request is signed with a certificate that is not this user's.");
  }
}
