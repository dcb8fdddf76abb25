import { createExchange, type Exchange, PayloadSchemas, scriptedErrors } from '../../exchange/index.js';
import { exampleSchema, wsPullService } from '../../generated/puesc/index.js';
import { addressing } from '../../soap/addressing.js';
import { sha1Password } from '../../soap/auth/credentials.js';
import { usernameToken } from '../../soap/auth/username-token.js';
import { endpoint } from '../../soap/endpoint.js';
import type { Interceptor } from '../../soap/message.js';
import { securityHeader } from '../../soap/wss/header.js';
import type { RunningService } from '../service.js';
import { BackOffice, type Fields, postingFields, simulate } from './back-office.js';
import { Check } from './check.js';
import type { Metadata } from './document.js';
import { documentedErrors, mapError } from './faults.js';
import { Intake } from './intake.js';
import { PullHandler } from './pull-handler.js';
import { pushAddressOf, pushRoutes } from './push-addresses.js';
import { pushDocument } from './push.js';
import { Receipts } from './receipts.js';
import { schemaRules, type Schemas } from './schemas.js';
import type { PuescContext } from './settings.js';
import { UpdTracker } from './upd.js';

export function start(context: PuescContext): RunningService {
  const { accounts, nonces } = context;
  const schemas: Schemas = new PayloadSchemas(context, schemaRules);
  const receipts = new Receipts(context);
  const backOffice = new BackOffice(context, schemas, receipts);
  const exchange: Exchange<Metadata> = createExchange<Metadata, Fields>(context, {
    fields: postingFields,
    hasMailbox: async (name) => (await accounts.find(name)) !== undefined,
    compose: (posting) => backOffice.compose(posting),
    check: (document, content) => check.run(document, content),
    simulate,
    onState: (tx, document) => upds.onState(tx, document),
    push: {
      wanted: async (tx, { mailbox }) => (await pushAddressOf(tx, mailbox)) !== undefined,
      deliver: (document, signal) => pushDocument(context, exchange.documents, document, signal),
    },
  });
  const upds = new UpdTracker(context, exchange.documents, receipts);
  const check = new Check(context, schemas, receipts, upds);
  const handler = new PullHandler(context, exchange.documents, new Intake(context, exchange.documents, schemas));
  const scripted = scriptedErrors(context, { contracts: [wsPullService], errors: documentedErrors });

  const pull = endpoint(wsPullService, scripted.around(handler), {
    path: '/seap_wsChannel/DocumentHandlingPort',
    authenticate: usernameToken({
      credentials: accounts,
      nonces,
      passwordTypes: ['digest'],
      digestSecret: sha1Password,
    }),
    interceptors: [addressingAfterSecurity()],
    mapError,
  });
  return {
    routes: [pull],
    adminRoutes: [
      ...exchange.adminRoutes,
      ...schemas.adminRoutes(),
      ...pushRoutes(context, exchange),
      ...scripted.adminRoutes,
    ],
    jobs: [...exchange.jobs, upds.job],
    schedules: exchange.schedules,
    seed: () => seedExample(schemas),
  };
}

/** WS-Addressing is required, but a request without any headers is told about the security policy. */
function addressingAfterSecurity(): Interceptor {
  const [optional, required] = [addressing(), addressing({ required: true })];
  return {
    understands: required.understands,
    intercept: (request, next) => (securityHeader(request.envelope) ? required : optional).intercept(request, next),
  };
}

async function seedExample(schemas: Schemas): Promise<void> {
  if ((await schemas.list()).some(({ name }) => name === 'example')) return;
  const xsd = Buffer.from(exampleSchema.documents['example.xsd'] ?? '');
  await schemas.set('example', [xsd], schemaRules.parse({ targetSystems: ['AES'] }), 'system');
}
