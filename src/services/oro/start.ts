import { z } from 'zod';
import { createExchange, PayloadSchemas, scriptedErrors } from '../../exchange/index.js';
import { zpravyWsService as contract } from '../../generated/oro/index.js';
import { ntlm } from '../../soap/auth/ntlm/ntlm.js';
import { endpoint } from '../../soap/endpoint.js';
import type { RunningService, ServiceContext } from '../service.js';
import { backOffice } from './back-office.js';
import { mapError, SCRIPTABLE_ERRORS } from './faults.js';
import { MAX_NOTIFICATION_NODES, NotificationForms } from './notification.js';
import { type Attributes, PATH, type Settings } from './settings.js';
import { Trees } from './trees.js';
import { ZpravyHandler } from './zpravy-handler.js';

export function start(context: ServiceContext<Settings, Attributes>): RunningService {
  const { accounts, nonces, secrets, settings, limits } = context;
  const maxNodes = Math.max(limits.nodes, MAX_NOTIFICATION_NODES);
  const trees = new Trees({ ...limits, nodes: maxNodes });
  const exchange = createExchange(context, backOffice(context, trees));
  const schemas = new PayloadSchemas(context, z.object({}));
  const scripted = scriptedErrors(context, { contracts: [contract], errors: SCRIPTABLE_ERRORS });
  const handler = new ZpravyHandler(exchange.documents, new NotificationForms(schemas), trees, context);
  const key = secrets.deriveKey('oro ntlm');
  const authenticate = ntlm({ credentials: accounts, nonces, key, allowBasic: settings.allowBasic });
  return {
    ...exchange,
    routes: [endpoint(contract, scripted.around(handler), { path: PATH, authenticate, mapError, maxNodes })],
    adminRoutes: [...exchange.adminRoutes, ...schemas.adminRoutes(), ...scripted.adminRoutes],
  };
}
