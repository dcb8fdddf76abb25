import type { Documents } from '../../exchange/index.js';
import {
  wsPushService,
  pushAcceptDocumentResponseElement,
  PushBusinessErrorFault,
} from '../../generated/puesc/index.js';
import { withAddressing } from '../../soap/addressing-client.js';
import { clearPassword, sha1Password } from '../../soap/auth/credentials.js';
import { type ClientInterceptor, createClient } from '../../soap/client/client.js';
import { readEnvelope } from '../../soap/envelope.js';
import { outgoingMessage } from '../../soap/outgoing.js';
import { withWsSecurity } from '../../soap/wss/client.js';
import { excerpt } from '../../xml/errors.js';
import { parseXml } from '../../xml/parse.js';
import { findElements, textOf } from '../../xml/tree.js';
import { type Metadata, type PuescDocument, toWire } from './document.js';
import { pushAddressOf } from './push-addresses.js';
import type { PuescContext } from './settings.js';

/** Some stacks, the soap package among them, put `result` into the wrong namespace. The sysRef counts all the same. */
const anyNamespaceInResult: ClientInterceptor = async (request, next) => {
  const response = await next(request);
  const [payload] = response.reply?.envelope.payload ?? [];
  if (!response.reply || payload?.name !== pushAcceptDocumentResponseElement.name) return response;
  const [sysRef = ''] = findElements(payload, ({ name }) => name === 'sysRef').map(textOf);
  const { xml } = outgoingMessage('1.1', pushAcceptDocumentResponseElement.write({ result: { sysRef } }));
  return { ...response, reply: { ...response.reply, envelope: readEnvelope(parseXml(xml)) } };
};

/** Calls the trader's WS_PUSH service. Resolves with whether the document is read, and throws to be tried again. */
export async function pushDocument(
  { database, accounts, secrets, outboundTls, clock, log }: PuescContext,
  documents: Documents<Metadata>,
  document: PuescDocument,
  signal: AbortSignal,
): Promise<boolean> {
  const address = await pushAddressOf(database, document.mailbox);
  if (!address || !(await accounts.find(document.mailbox))?.enabled) return false;
  const usernameToken = {
    username: address.username,
    password: secrets.open(address.password),
    passwordType: 'digest',
    digestSecret: address.digest === 'sha1' ? sha1Password : clearPassword,
  } as const;
  const receiver = createClient(wsPushService, {
    url: address.url,
    tls: { ...outboundTls, fingerprint: address.fingerprint ?? undefined },
    interceptors: [anyNamespaceInResult, withAddressing(), withWsSecurity({ usernameToken, clock })],
  });
  try {
    const { result } = await receiver.acceptDocument({ document: await toWire(documents, document) }, { signal });
    if (result.sysRef.trim() === '') throw new Error('The receiver answered with an empty sysRef');
    return true;
  } catch (error) {
    // The specification ignores business errors, so the document is left to be pulled.
    if (!(error instanceof PushBusinessErrorFault)) throw error;
    log.info({ id: document.id, code: excerpt(error.detail.error.errorCode) }, 'A receiver declined a document');
    return false;
  }
}
