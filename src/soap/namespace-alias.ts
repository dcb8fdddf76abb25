import { NO_LIMITS, parseXmlInSlices } from '../xml/parse.js';
import { renameNamespace } from '../xml/rename-namespace.js';
import { readEnvelope } from './envelope.js';
import type { Interceptor, SoapRequest } from './message.js';

export interface NamespaceAlias extends Interceptor {
  /** The namespace in which the caller wrote a request. */
  usedBy(request: SoapRequest): string;
}

/**
 * Serves a contract under a second namespace too: such a request is read as if it had the contract's, and is answered
 * in its own. List it after any interceptor that verifies or signs.
 */
export function namespaceAlias({ namespace, alias }: { namespace: string; alias: string }): NamespaceAlias {
  const aliased = new WeakSet<SoapRequest['http']>();
  return {
    usedBy: ({ http }) => (aliased.has(http) ? alias : namespace),
    async intercept(request, next) {
      const { http, envelope } = request;
      if (envelope.payload[0]?.namespace !== alias) return next(request);
      aliased.add(http);
      const renamed = await parseXmlInSlices(renameNamespace(envelope.document, alias, namespace), NO_LIMITS);
      const response = await next({ ...request, envelope: readEnvelope(renamed) });
      if (!response.message) return response;
      const reply = await parseXmlInSlices(response.message.xml, NO_LIMITS);
      return { ...response, message: { ...response.message, xml: renameNamespace(reply, namespace, alias) } };
    },
  };
}
