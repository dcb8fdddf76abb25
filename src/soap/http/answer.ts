import { randomUUID } from 'node:crypto';
import type { IncomingHttpHeaders } from 'node:http';
import { excerpt } from '../../xml/errors.js';
import { asError, RequestError, type RequestErrorKind } from '../errors.js';
import { Content } from './content.js';
import type { Environment } from './environment.js';
import { CallRecord } from './record.js';
import { plainText, type HttpRequest, type HttpResponse, type Peer, type Route } from './route.js';

/** A request as a transport hands it over. */
export interface Arrival {
  readonly method: string;
  readonly path: string;
  readonly headers: IncomingHttpHeaders;
  readonly body: AsyncIterable<Buffer>;
  readonly peer: Peer;
  url(): URL;
}

const STATUS: Readonly<Record<RequestErrorKind, number>> = {
  malformed: 400,
  invalid: 400,
  limit: 413,
  busy: 503,
  'unknown-operation': 404,
  unauthenticated: 403,
  internal: 500,
};

/** Takes one request through a route, logs it, hands the response to `send` and cleans up. It does not throw. */
export async function answer(
  route: Route | undefined,
  arrival: Arrival,
  environment: Environment,
  send: (response: HttpResponse, requestId: string) => Promise<void> | void,
): Promise<void> {
  const startedAt = performance.now();
  const request = new ArrivedRequest(arrival, environment);
  const { record, log } = request;
  let response: HttpResponse;
  try {
    response = route ? await route.handle(request) : plainText(404, 'There is no service at this path.');
  } catch (error) {
    response = errorResponse(asError(error), request);
  }
  record.status = response.status;
  record.milliseconds = Math.round((performance.now() - startedAt) * 100) / 100;
  report(request, response);
  try {
    await send(response, request.id);
  } catch (error) {
    log.warn({ err: error }, 'The response was not delivered');
  }
  request.content.release();
  for (const cleanUp of request.cleanUps) {
    await cleanUp().catch((error: unknown) => log.error({ err: error }, 'Cleaning up after the request failed'));
  }
}

class ArrivedRequest implements HttpRequest {
  readonly id = randomUUID();
  readonly record = new CallRecord();
  readonly cleanUps: (() => Promise<void>)[] = [];
  readonly method: string;
  readonly path: string;
  readonly headers: IncomingHttpHeaders;
  readonly peer: Peer;
  readonly content: Content;
  readonly log: HttpRequest['log'];

  constructor(
    private readonly arrival: Arrival,
    readonly environment: Environment,
  ) {
    this.method = arrival.method;
    this.path = arrival.path;
    this.headers = arrival.headers;
    this.peer = arrival.peer;
    this.content = new Content(arrival.body, arrival.headers, environment);
    this.log = environment.log.child({ requestId: this.id });
  }

  get url(): URL {
    return this.arrival.url();
  }

  onFinished(cleanUp: () => Promise<void>): void {
    this.cleanUps.push(cleanUp);
  }
}

function errorResponse(error: Error, { record, log, id }: HttpRequest): HttpResponse {
  if (error instanceof RequestError) {
    record.refusal = error.options.privateReason ?? error.message;
    return plainText(error.options.status ?? STATUS[error.kind], error.message, error.options.headers);
  }
  record.refusal = error.message;
  record.unexpected = true;
  log.error({ err: error }, 'The request failed unexpectedly');
  return plainText(500, `The server could not process the request. Its id is ${id}.`);
}

function report(request: HttpRequest, response: HttpResponse): void {
  const { method, path, peer, log, environment } = request;
  const { service, operation, caller, status, milliseconds, refusal } = request.record;
  const fields = {
    method,
    path: excerpt(path, 200),
    address: peer.address,
    service,
    operation,
    caller,
    status,
    milliseconds,
  };
  if (refusal === undefined) log.info(fields, 'Request answered');
  else log.warn({ ...fields, reason: excerpt(refusal, 2000) }, 'Request refused');
  try {
    environment.observe?.(request, response);
  } catch (error) {
    log.error({ err: error }, 'Observing the request failed');
  }
}
