import type { X509Certificate } from 'node:crypto';
import type { Clock } from '../../security/clock.js';
import type { Credential } from '../../security/pki/certificate.js';
import type { TrustOptions } from '../../security/pki/trust.js';
import type { QName } from '../../xml/tree.js';

export const EBMS = 'http://docs.oasis-open.org/ebxml-msg/ebms/v3.0/ns/core/200704/';
export const MESSAGING_HEADER: QName = { namespace: EBMS, name: 'Messaging' };
export const SWA = 'http://docs.oasis-open.org/wss/oasis-wss-SwAProfile-1.1';
export const GZIP = 'application/gzip';

/** What both sides have agreed on. Security, compression and receipts are fixed by the eDelivery profile. */
export interface ProcessingMode {
  readonly partyIdType: string;
  readonly service: { readonly value: string; readonly type: string };
  readonly actions: readonly string[];
  /** The message properties that a sender must give. */
  readonly requiredProperties: readonly string[];
}

/** Our side of an exchange. */
export interface LocalParty {
  readonly id: string;
  /** Signs and decrypts. */
  readonly credential: Credential;
  readonly mode: ProcessingMode;
  readonly trust: TrustOptions;
  readonly clock: Clock;
}

export interface Partner {
  readonly id: string;
  readonly url: URL;
  /** It may sign with any of them. We encrypt to the first. */
  readonly certificates: readonly X509Certificate[];
}

export interface Payload {
  /** The Content-ID without its angle brackets. */
  readonly id: string;
  readonly mimeType: string;
  readonly content: Buffer;
}

/** A business message as its producer and consumer see it: neither compressed nor encrypted. */
export interface UserMessage {
  readonly id: string;
  readonly timestamp: Date;
  readonly refTo?: string;
  readonly from: string;
  readonly to: string;
  readonly action: string;
  readonly conversationId: string;
  readonly properties: Readonly<Record<string, string>>;
  readonly payloads: readonly Payload[];
}
