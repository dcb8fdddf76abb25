import { createExchange, type Exchange, scriptedErrors } from '../../exchange/index.js';
import { seapHubService } from '../../generated/seap-hub/index.js';
import { endpoint } from '../../soap/endpoint.js';
import type { RunningService } from '../service.js';
import { authenticate } from './authenticate.js';
import { BackOffice, type Fields, postingFields, simulate } from './back-office.js';
import { approve, clientRoutes } from './clients.js';
import type { Metadata } from './envelope.js';
import { documentedErrors, errorReply } from './errors.js';
import { Gate } from './gate.js';
import { HubHandler } from './hub-handler.js';
import { outageRoutes } from './outage-routes.js';
import { Outages } from './outages.js';
import { type HubContext, PATH, SANDBOX_CLIENT } from './settings.js';

export function start(context: HubContext): RunningService {
  const gate = new Gate(context);
  const backOffice = new BackOffice(context);
  const outages = new Outages(context, (tx) => exchange.checkAgain(tx));
  const exchange: Exchange<Metadata> = createExchange<Metadata, Fields>(context, {
    fields: postingFields,
    hasMailbox: async (name) => (await context.accounts.find(name)) !== undefined,
    compose: (posting) => backOffice.compose(posting),
    check: async (message, content) =>
      (await outages.gateIsClosed()) ? { postponed: true } : gate.check(message, content),
    simulate,
  });
  const scripted = scriptedErrors(context, { contracts: [seapHubService], errors: documentedErrors });
  const hub = endpoint(seapHubService, scripted.around(new HubHandler(context, exchange.documents, outages)), {
    path: PATH,
    authenticate: authenticate(context),
    replyOnError: { send: errorReply, poll: errorReply, get: errorReply, confirm: errorReply },
    mtom: 'never',
  });
  return {
    routes: [outages.guard(hub)],
    adminRoutes: [
      ...exchange.adminRoutes,
      ...clientRoutes(context),
      ...outageRoutes(context, outages),
      ...scripted.adminRoutes,
    ],
    jobs: [...exchange.jobs, outages.job],
    schedules: exchange.schedules,
    seed: () => approve(context, SANDBOX_CLIENT, 'system'),
  };
}
