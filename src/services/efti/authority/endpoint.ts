import { caDataService, startAsyncResponseElement, type StatusResponseType } from '../../../generated/efti/index.js';
import { clientCertificate } from '../../../soap/auth/client-certificate.js';
import { AuthenticationError } from '../../../soap/auth/errors.js';
import { type Endpoint, endpoint, type ErrorContext } from '../../../soap/endpoint.js';
import { RequestError } from '../../../soap/errors.js';
import type { HttpRequest } from '../../../soap/http/route.js';
import type { Interceptor, SoapRequest, TransportAuthenticator } from '../../../soap/message.js';
import { namespaceAlias } from '../../../soap/namespace-alias.js';
import { excerpt } from '../../../xml/errors.js';
import { childElements, textOf } from '../../../xml/tree.js';
import type { Institution } from '../parties/parties.js';
import type { Requests } from '../requests/requests.js';
import type { Routing } from '../requests/routing.js';
import type { EftiContext } from '../settings.js';
import { AuthorityHandler } from './handler.js';
import { noPrivileges, Refusal } from './refusal.js';

type Callers = WeakMap<HttpRequest, string>;

export function authorityEndpoint(context: EftiContext, routing: Routing, requests: Requests): Endpoint {
  const { namespace } = startAsyncResponseElement;
  const namespaces = namespaceAlias({ namespace, alias: 'urn:lt:vmi:efti:gate:ca:v1' });
  const callers: Callers = new WeakMap();
  return endpoint(caDataService, new AuthorityHandler(context, routing, requests, namespaces), {
    path: '/efti/ca',
    authenticate: institutionByCertificate(context, callers),
    interceptors: [namespaces, auditRefusals(context, callers)],
    replyOnError: {
      startGetEftiDataByUIL: (error) => refusalOf(error),
      startSearchByIdentifier: (error) => refusalOf(error, 'Unexpected error during search processing'),
      sendFollowUp: (error) => refusalOf(error),
      checkStatus: correlatedRefusal,
      getResult: correlatedRefusal,
    },
  });
}

function institutionByCertificate(
  { trust, accounts }: EftiContext,
  callers: Callers,
): TransportAuthenticator<Institution> {
  const holder = clientCertificate({ trust, callerOf: (certificate) => accounts.withCertificate(certificate) });
  return {
    reads: 'transport',
    async authenticate(http) {
      const { name: id, attributes } = await holder.authenticate(http);
      callers.set(http, id);
      if (attributes.role !== 'institution' || !attributes.privileges.includes('EFTI_CA_WS')) throw noPrivileges();
      return { ...attributes, id };
    },
  };
}

/** The handler audits the calls that it serves. This audits all others by a known caller, however far they got. */
function auditRefusals({ database, audit }: EftiContext, callers: Callers): Interceptor {
  return {
    async intercept(request, next) {
      const response = await next(request);
      const actor = callers.get(request.http);
      const { refusal } = request.http.record;
      if (actor !== undefined && refusal !== undefined && response.operation) {
        const details = { officerAuditRef: fieldOf(request, 'officerAuditRef'), refusal: excerpt(refusal, 500) };
        const event = { actor, action: response.operation.name, subject: fieldOf(request, 'correlationId'), details };
        await database.transaction((tx) => audit.record(tx, event));
      }
      return response;
    },
  };
}

function refusalOf(error: Error, unexpected?: string): StatusResponseType | undefined {
  if (error instanceof Refusal) return { status: error.status, errorDetail: error.message };
  if (error instanceof AuthenticationError) {
    const unknown = error.failure === 'missing' || error.failure === 'rejected';
    return { status: 'UNAUTHORIZED', errorDetail: unknown ? 'Certificate not found' : 'Certificate not valid' };
  }
  if (!(error instanceof RequestError)) return undefined;
  if (error.kind === 'internal' || error.kind === 'busy') {
    return { status: 'INTERNAL_ERROR', errorDetail: unexpected ?? error.message };
  }
  return { status: 'INVALID_REQUEST', errorDetail: `Validation failed: ${error.message}` };
}

function correlatedRefusal(error: Error, { request }: ErrorContext): StatusResponseType | undefined {
  const refusal = refusalOf(error);
  return refusal && { ...refusal, correlationId: (request && fieldOf(request, 'correlationId')) || undefined };
}

/** A field of a request that may not have been valid. */
function fieldOf({ envelope }: SoapRequest, name: string): string {
  const field = envelope.payload.flatMap(childElements).find((element) => element.name === name);
  return field ? excerpt(textOf(field).trim(), 256) : '';
}
