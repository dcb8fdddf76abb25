import type { Binary } from '../binding/binary.js';
import type { OperationDescriptor, Operations } from '../binding/service.js';
import type { Logger } from './logger.js';
import type { SoapRequest } from './message.js';

/** What a handler method gets beside its input. */
export interface Context<Caller = unknown, RequestHeaders = object, ReplyHeaders = object> {
  /** Whatever the endpoint's `authorize` returned, or else its authenticator. */
  readonly caller: Caller;
  /** The header blocks that the contract declares. */
  readonly headers: RequestHeaders;
  /** Set properties here to send the reply's declared header blocks. */
  readonly replyHeaders: Partial<ReplyHeaders>;
  /** Add to it to send MIME parts that the contract does not declare, as SOAP with Attachments. */
  readonly replyAttachments: Binary[];
  readonly requestId: string;
  /** When the last byte of the request arrived. */
  readonly receivedAt: Date;
  /** Adds the request id to every line. */
  readonly log: Logger;
  /** The message as it came: its tree, its attachments and the HTTP request. */
  readonly request: SoapRequest;
}

export type Handler<Ops extends Operations, Caller> = {
  readonly [K in keyof Ops]: Ops[K] extends OperationDescriptor<infer In, infer Out, infer InHeaders, infer OutHeaders>
    ? (request: In, context: Context<Caller, InHeaders, OutHeaders>) => Out | Promise<Out>
    : never;
};

export type OutputOf<Operation extends OperationDescriptor> = ReturnType<
  NonNullable<Operation['output']>['body']['read']
>;
