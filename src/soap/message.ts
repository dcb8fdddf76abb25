import type { OperationDescriptor } from '../binding/service.js';
import type { QName } from '../xml/tree.js';
import type { InboundAttachments } from './attachments/inbound.js';
import type { Envelope } from './envelope.js';
import type { SoapFault } from './fault.js';
import type { HttpRequest } from './http/route.js';
import type { OutgoingMessage } from './outgoing.js';

export interface SoapRequest {
  readonly http: HttpRequest;
  readonly envelope: Envelope;
  /** From the SOAPAction header or the Content-Type, unquoted. */
  readonly action: string | undefined;
  readonly attachments: InboundAttachments;
}

export interface SoapResponse {
  /** `undefined` when a one-way operation succeeded. */
  readonly message: OutgoingMessage | undefined;
  readonly status: number;
  readonly headers?: Readonly<Record<string, string | string[]>>;
  /** `undefined` when the request was refused before an operation was chosen. */
  readonly operation?: OperationDescriptor;
  readonly fault?: SoapFault;
}

export type Invoke = (request: SoapRequest) => Promise<SoapResponse>;

/**
 * Wraps everything from dispatch to the written reply. It may hand on another request (a decrypted one) or return
 * another response (a signed one). `next` does not throw: a refusal comes back as a response with a fault.
 */
export interface Interceptor {
  /** The header blocks that it processes, for `mustUnderstand`. */
  readonly understands?: readonly QName[];
  intercept(request: SoapRequest, next: Invoke): Promise<SoapResponse>;
}

/** Finds out who is calling, or throws. It names the caller in the request's `record`. */
export type Authenticator<Caller> = TransportAuthenticator<Caller> | MessageAuthenticator<Caller>;

/** Runs before the body is read. */
export interface TransportAuthenticator<Caller> {
  readonly reads: 'transport';
  authenticate(request: HttpRequest): Promise<Caller>;
}

/** Runs after dispatch and before validation, while attachments are still unread. */
export interface MessageAuthenticator<Caller> {
  readonly reads: 'message';
  readonly understands?: readonly QName[];
  authenticate(request: SoapRequest, operation: OperationDescriptor): Promise<Caller>;
}
