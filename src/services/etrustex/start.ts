import type { RunningService } from '../service.js';
import { agreementRoutes } from './admin/agreement-routes.js';
import { destinationRoutes } from './admin/destination-routes.js';
import { domainRoutes } from './admin/domain-routes.js';
import { partyRoutes } from './admin/party-routes.js';
import { allDomains, saveDomain } from './directory/domains.js';
import { processing } from './documents/process.js';
import { retention } from './documents/removal.js';
import { forwarding } from './forwarding/forward.js';
import { agreementHandlers } from './handlers/agreements.js';
import { createAgreementHandler } from './handlers/create-agreement.js';
import { createPartyHandler } from './handlers/create-party.js';
import { documentHandlers } from './handlers/documents.js';
import { listingHandlers } from './handlers/listings.js';
import { submissionHandlers } from './handlers/submissions.js';
import { wrapperHandlers } from './handlers/wrappers.js';
import { seed } from './seed.js';
import { DEFAULT_DOMAIN, type Node } from './settings.js';
import { CONTRACTS } from './soap/contracts.js';
import { soapRoutes } from './soap/routes.js';

export async function start(node: Node): Promise<RunningService> {
  await node.database.transaction(async (tx) => {
    if ((await allDomains(tx)).length === 0) await saveDomain(tx, DEFAULT_DOMAIN, {});
  });
  return {
    contracts: [...CONTRACTS].map(([name, service]) => ({ path: `/etrustex/${name}`, service })),
    routes: soapRoutes(node, {
      ...submissionHandlers(node),
      ...wrapperHandlers(node),
      ...listingHandlers(node),
      ...documentHandlers(node),
      ...agreementHandlers(node),
      createParty: createPartyHandler(node),
      createAgreement: createAgreementHandler(node),
    }),
    adminRoutes: [domainRoutes, partyRoutes, agreementRoutes, destinationRoutes].flatMap((routes) => routes(node)),
    jobs: [processing(node), forwarding(node)],
    schedules: [retention(node)],
    seed: (sandbox) => seed(node, sandbox),
  };
}
