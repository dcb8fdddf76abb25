import type { OperationDescriptor, ServiceDescriptor, SoapVersion } from '../binding/service.js';
import { expandedName } from '../xml/tree.js';
import { bindMessage } from './bind.js';
import type { Context } from './context.js';
import { createDispatcher, type Target } from './dispatch.js';
import type { EndpointOptions } from './endpoint.js';
import { MEDIA_TYPE, notUnderstood, readEnvelope, versionOf } from './envelope.js';
import { asError, RequestError } from './errors.js';
import { mustUnderstandResponse, versionMismatchResponse } from './fault-message.js';
import { declaredHeaders } from './headers.js';
import { headerOf, type HttpRequest } from './http/route.js';
import type { Invoke, SoapRequest, SoapResponse } from './message.js';
import { withAttachments, writeMessage, type OutgoingMessage } from './outgoing.js';
import { receiveMessage, type ReceivedMessage } from './receive.js';
import { refuse } from './refuse.js';
import { schemaOf, validateMessage, validateOutgoing } from './validate.js';

type HandlerMethod = (request: unknown, context: Context) => unknown;
type ReplyExtras = Pick<Context, 'replyHeaders' | 'replyAttachments'>;
type TransportVerdict = { readonly caller: unknown; readonly error?: undefined } | { readonly error: Error };

/** The way of a request: receive, parse, dispatch, authenticate, validate, bind, handle, write. */
export class Pipeline {
  private readonly dispatch: (request: SoapRequest) => Target;
  private readonly understood: ReadonlySet<string>;
  private readonly methods = new Map<string, HandlerMethod>();

  constructor(
    private readonly service: ServiceDescriptor,
    handler: object,
    private readonly options: EndpointOptions,
  ) {
    this.dispatch = createDispatcher(service.operations);
    for (const name of Object.keys(service.operations)) {
      const method = (handler as Record<string, HandlerMethod | undefined>)[name];
      if (typeof method !== 'function') throw new TypeError(`The handler of ${service.name} has no method '${name}'.`);
      this.methods.set(name, method.bind(handler));
    }
    const { authenticate, interceptors = [] } = options;
    const names = [
      ...Object.values(service.operations).flatMap(({ input }) => declaredHeaders(input).map(([, codec]) => codec)),
      ...interceptors.flatMap(({ understands = [] }) => understands),
      ...((authenticate?.reads === 'message' && authenticate.understands) || []),
    ];
    this.understood = new Set(names.map(expandedName));
  }

  async run(http: HttpRequest): Promise<SoapResponse> {
    let version = this.likelyVersion(http);
    try {
      const verdict = await this.authenticateTransport(http);
      const { document, attachments, action } = await this.receive(http, verdict);
      http.onFinished(() => attachments.dispose());
      http.content.dropBytes();
      const sent = versionOf(document);
      if (!sent || !this.service.versions.includes(sent)) {
        return protocolRefusal(http, versionMismatchResponse(sent, this.service.versions));
      }
      version = sent;
      const envelope = readEnvelope(document);
      const unknown = notUnderstood(envelope, this.understood);
      if (unknown.length > 0) return protocolRefusal(http, mustUnderstandResponse(unknown, version));
      const soapAction = headerOf(http, 'soapaction')?.replace(/^"|"$/g, '');
      return await this.intercepted(verdict)({ http, envelope, attachments, action: action ?? soapAction });
    } catch (error) {
      return refuse(error, { http, version }, this.options);
    }
  }

  /** The version to refuse in while the envelope is unread. */
  private likelyVersion(http: HttpRequest): SoapVersion {
    const labelled = headerOf(http, 'content-type')?.toLowerCase().includes(MEDIA_TYPE['1.2']) ? '1.2' : '1.1';
    return this.service.versions.includes(labelled) ? labelled : (this.service.versions[0] ?? '1.1');
  }

  private async authenticateTransport(http: HttpRequest): Promise<TransportVerdict> {
    const { authenticate, replyOnError } = this.options;
    if (authenticate?.reads !== 'transport') return { caller: undefined };
    try {
      const caller = await http.record.step('authenticate', () => authenticate.authenticate(http));
      http.environment.admit?.(http);
      return { caller };
    } catch (error) {
      // An error that goes into an ordinary reply has to wait until the operation is known. A challenge cannot wait.
      if (!replyOnError || (error instanceof RequestError && error.options.status !== undefined)) throw error;
      return { error: asError(error) };
    }
  }

  private receive(http: HttpRequest, verdict: TransportVerdict): Promise<ReceivedMessage> {
    const { limits, spool } = http.environment;
    const { maxNodes } = this.options;
    return http.record.step('parse', () =>
      receiveMessage(headerOf(http, 'content-type'), http.content, {
        limits: maxNodes === undefined ? limits : { ...limits, nodes: maxNodes },
        spool: this.options.streamAttachments ? spool : undefined,
        authenticated: !verdict.error && this.options.authenticate?.reads !== 'message',
        onText: (text) => (http.record.requestXml = text),
      }),
    );
  }

  private intercepted(verdict: TransportVerdict): Invoke {
    return (this.options.interceptors ?? []).reduceRight<Invoke>(
      (next, interceptor) => async (request) => {
        try {
          return await interceptor.intercept(request, next);
        } catch (error) {
          return refuse(error, { http: request.http, version: request.envelope.version, request }, this.options);
        }
      },
      (request) => this.invoke(request, verdict),
    );
  }

  private async invoke(request: SoapRequest, verdict: TransportVerdict): Promise<SoapResponse> {
    const { http, envelope, attachments } = request;
    const { record } = http;
    let target: Target | undefined;
    try {
      target = record.step('dispatch', () => this.dispatch(request));
      const { operation, method } = target;
      record.operation = operation.name;
      const identity = await this.identify(request, operation, verdict);
      const { authorize } = this.options;
      const caller = authorize
        ? await record.step('authorize', () => authorize(identity, request, operation))
        : identity;
      const check = { schema: schemaOf(this.service), xop: attachments.xop };
      record.step('validate', () => validateMessage(envelope, operation.input, check));
      if (attachments.pending) await record.step('attachments', () => attachments.readAll());
      const { body, headers } = bindMessage(envelope, operation.input, attachments);
      const receivedAt = http.content.endedAt ?? http.environment.clock();
      const { id: requestId, log } = http;
      const context = { caller, headers, replyHeaders: {}, replyAttachments: [], requestId, receivedAt, log, request };
      const output = await record.step('handle', () => this.methods.get(method)?.(body, context));
      return this.reply(request, operation, output, context);
    } catch (error) {
      const operation = target?.operation;
      const reply = operation && ((output: unknown): SoapResponse => this.reply(request, operation, output));
      // A caller who is refused anyway learns nothing else.
      return refuse(verdict.error ?? error, { http, version: envelope.version, request, target, reply }, this.options);
    }
  }

  private async identify(
    request: SoapRequest,
    operation: OperationDescriptor,
    verdict: TransportVerdict,
  ): Promise<unknown> {
    if (verdict.error) throw verdict.error;
    const { authenticate } = this.options;
    if (authenticate?.reads === 'transport') return verdict.caller;
    const { http } = request;
    const identity =
      authenticate && (await http.record.step('authenticate', () => authenticate.authenticate(request, operation)));
    // Also without an authenticator: an interceptor may have verified a signer.
    http.environment.admit?.(http);
    return identity;
  }

  private reply(
    request: SoapRequest,
    operation: OperationDescriptor,
    body: unknown,
    extras?: ReplyExtras,
  ): SoapResponse {
    if (!operation.output) return { message: undefined, status: 202, operation };
    const mode = this.options.mtom ?? (this.service.mtom ? 'always' : 'like-request');
    const mtom = mode === 'always' || (mode === 'like-request' && request.attachments.xop);
    const { replyHeaders: headers = {}, replyAttachments = [] } = extras ?? {};
    const written = writeMessage(operation.output, { body, headers }, { version: request.envelope.version, mtom });
    const message = { ...withAttachments(written, replyAttachments), mtom: mtom || mode === 'streams' };
    if (request.http.environment.validateReplies) this.checkReply(message, operation);
    return { message, status: 200, operation };
  }

  private checkReply(message: OutgoingMessage, { name, output }: OperationDescriptor): void {
    try {
      if (output) validateOutgoing(message, output, schemaOf(this.service));
    } catch (error) {
      // Not a RequestError: the mistake is ours, and its text may quote data.
      throw new Error(`The reply of ${name} is against the contract. ${asError(error).message}`, { cause: error });
    }
  }
}

function protocolRefusal({ record }: HttpRequest, response: SoapResponse): SoapResponse {
  record.refusal = response.fault?.message;
  return response;
}
