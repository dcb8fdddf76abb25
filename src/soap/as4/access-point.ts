import { DecryptionError } from '../../security/encryption/errors.js';
import { TrustError } from '../../security/pki/errors.js';
import { excerpt, XmlError } from '../../xml/errors.js';
import { expandedName, type XmlElement } from '../../xml/tree.js';
import { findIncludes } from '../attachments/xop.js';
import { toHttp } from '../endpoint.js';
import { type Envelope, notUnderstood, readEnvelope } from '../envelope.js';
import { asError, RequestError } from '../errors.js';
import { faultResponse, mustUnderstandResponse, versionMismatchResponse } from '../fault-message.js';
import { SoapFault } from '../fault.js';
import { singleHeader } from '../headers.js';
import { headerOf, type HttpRequest, plainText, type Route } from '../http/route.js';
import type { SoapResponse } from '../message.js';
import { outgoingMessage } from '../outgoing.js';
import { receiveMessage } from '../receive.js';
import { SECURITY_HEADER, securityHeader } from '../wss/header.js';
import { inlineEnvelope } from '../wss/inline.js';
import { EbmsError } from './errors.js';
import { InboundPayloads } from './inbound-payloads.js';
import { EBMS, type LocalParty, MESSAGING_HEADER, type Partner, type UserMessage } from './profile.js';
import { signMessage } from './sign.js';
import { writeError, writeReceipt } from './signals.js';
import { type MessageHeader, readUserMessage } from './user-message.js';
import { checkCertificate, verifyMessage } from './verify.js';

const UNDERSTOOD = new Set([MESSAGING_HEADER, SECURITY_HEADER].map(expandedName));

/** Where received messages go. */
export interface Inbox {
  /** How far a message's Timestamp may be from now. Ids must be remembered for twice as long. */
  readonly windowMs: number;
  /**
   * Stores a message durably, unless its sender has used its id before: then it is a `duplicate` if the payloads are the
   * same, and a `conflict` if not.
   */
  accept(message: UserMessage): Promise<'new' | 'duplicate' | 'conflict'>;
}

export interface AccessPointOptions {
  readonly path: string;
  readonly party: LocalParty;
  readonly partnerOf: (id: string) => Promise<Partner | undefined> | Partner | undefined;
  readonly inbox: Inbox;
  /** Whether a sender must present a TLS client certificate: its registered one, or one from a trusted authority. */
  readonly mutualTls: boolean;
}

/** How far a message got before it failed. */
interface Progress {
  messageId?: string;
  verified?: boolean;
}

/** The receiving side of AS4 one-way push. Each message is answered with a signed receipt or an error signal. */
export function accessPoint(options: AccessPointOptions): Route {
  return {
    path: options.path,
    async handle(http) {
      http.record.service = 'AS4';
      if (http.method !== 'POST') return plainText(405, 'This is an AS4 access point. POST to it.', { allow: 'POST' });
      const progress: Progress = {};
      const response = await receive(http, options, progress).catch((error: unknown) =>
        refuse(asError(error), http, options.party, progress),
      );
      return toHttp(response, http);
    },
  };
}

async function receive(http: HttpRequest, options: AccessPointOptions, progress: Progress): Promise<SoapResponse> {
  const { party, inbox } = options;
  const { record, environment } = http;
  const { limits } = environment;
  const { document, attachments } = await receiveMessage(headerOf(http, 'content-type'), http.content, {
    limits,
    onText: (text) => (record.requestXml = text),
  });
  // An access point with MTOM switched on moves the wrapped key and its certificate into parts of their own.
  const envelope = await inlineEnvelope(readEnvelope(document), attachments, limits);
  if (envelope.version !== '1.2') return versionMismatchResponse(envelope.version, ['1.2']);
  const unknown = notUnderstood(envelope, UNDERSTOOD);
  if (unknown.length > 0) return mustUnderstandResponse(unknown, '1.2');

  const messaging = messagingOf(envelope);
  const header = readUserMessage(messaging);
  progress.messageId = header.id;
  const signer = await record.step('authenticate', () => identify(header, http, options));
  await attachments.readAll();
  const inbound = new InboundPayloads(attachments, securityHeader(envelope), party.credential.privateKey, limits);
  const attachment = (url: string): Promise<Buffer> => inbound.signedContent(url);
  const references = await record.step('verify', () =>
    verifyMessage(envelope, messaging, { signer, trust: party.trust, attachment }),
  );
  progress.verified = true;
  record.caller = signer.id;
  record.operation = header.action;
  environment.admit?.(http);

  if (envelope.payload.length > 0) throw new EbmsError('ValueInconsistent', 'The SOAP Body must be empty.');
  const payloads = await inbound.read(header.parts);
  if (attachments.parts.length > payloads.length + findIncludes(document.root).length) {
    throw new EbmsError('MimeInconsistency', 'The message has an attachment that no PartInfo names.');
  }
  if (!isConnectionTest(header)) {
    checkAgreement(header, options);
    const { id, timestamp, refTo, from, to, action, conversationId, properties } = header;
    const message = { id, timestamp, refTo, from, to, action, conversationId, properties, payloads };
    if ((await record.step('store', () => inbox.accept(message))) === 'conflict') {
      throw new EbmsError('ValueInconsistent', 'The MessageId was used before, for other content.');
    }
  }
  const receipt = outgoingMessage('1.2', '', writeReceipt(references, { timestamp: party.clock(), refTo: header.id }));
  return { status: 200, message: signMessage(receipt, party.credential).message };
}

function messagingOf(envelope: Envelope): XmlElement {
  const messaging = singleHeader(envelope, MESSAGING_HEADER);
  if (!messaging) throw new EbmsError('InvalidHeader', 'The message has no eb:Messaging header.');
  return messaging;
}

async function identify(
  { from, to }: MessageHeader,
  { peer }: HttpRequest,
  { party, partnerOf, mutualTls }: AccessPointOptions,
): Promise<Partner> {
  const [certificate, ...chain] = peer.certificates();
  if (mutualTls && !certificate) throw new EbmsError('FailedAuthentication', 'A TLS client certificate is required.');
  if (to !== party.id) throw mismatch(`This is the access point of '${party.id}', not of '${excerpt(to)}'.`);
  const partner = await partnerOf(from);
  if (!partner) throw mismatch(`The party '${excerpt(from)}' is not known here.`);
  if (mutualTls && certificate) await checkCertificate([certificate, ...chain], 'client', partner, party.trust);
  return partner;
}

function isConnectionTest({ service, action }: MessageHeader): boolean {
  return service.value === `${EBMS}service` && action === `${EBMS}test`;
}

function checkAgreement(header: MessageHeader, { party: { mode, clock }, inbox }: AccessPointOptions): void {
  const { value, type } = mode.service;
  if (header.service.value !== value || header.service.type !== type) {
    throw mismatch(`The Service must be '${value}' of type '${type}'.`);
  }
  if (!mode.actions.includes(header.action)) throw mismatch(`The Action must be one of: ${mode.actions.join(', ')}.`);
  const missing = mode.requiredProperties.find((name) => !header.properties[name]);
  if (missing) throw mismatch(`The message property '${missing}' is required.`);
  if (Math.abs(clock().getTime() - header.timestamp.getTime()) > inbox.windowMs) {
    throw new EbmsError('ValueInconsistent', 'The Timestamp is too far from now for a duplicate to be noticed.');
  }
}

const mismatch = (message: string): EbmsError => new EbmsError('ProcessingModeMismatch', message);

function refuse(error: Error, http: HttpRequest, party: LocalParty, progress: Progress): SoapResponse {
  http.record.refusal = error instanceof DecryptionError ? error.reason : error.message;
  const known = inEbmsTerms(error);
  http.record.unexpected = !known;
  if (!known) http.log.error({ err: error }, 'The request failed unexpectedly');
  const failure = known ?? new EbmsError('Other', `The server could not process the message. Its id is ${http.id}.`);
  const fault = new SoapFault(failure.message, { code: failure.shortDescription === 'Other' ? 'Receiver' : 'Sender' });
  const signal = writeError(failure, { timestamp: party.clock(), refTo: progress.messageId });
  const response = faultResponse(fault, '1.2', signal);
  // A stranger gets no signature of ours over an id of their choosing.
  if (!progress.verified || !response.message) return response;
  return { ...response, message: signMessage(response.message, party.credential).message };
}

function inEbmsTerms(error: Error): EbmsError | undefined {
  if (error instanceof EbmsError) return error;
  if (error instanceof DecryptionError) return new EbmsError('FailedDecryption', error.message);
  if (error instanceof TrustError) return new EbmsError('FailedAuthentication', error.message);
  if (error instanceof XmlError) return new EbmsError('MimeInconsistency', `An XML attachment: ${error.message}`);
  if (!(error instanceof RequestError)) return undefined;
  if (error.kind === 'busy') return new EbmsError('Other', error.message);
  const isMime = error.kind === 'limit' || (error.kind === 'malformed' && !(error.cause instanceof XmlError));
  return new EbmsError(isMime ? 'MimeInconsistency' : 'InvalidHeader', error.message);
}
