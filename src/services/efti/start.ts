import { DAY_MS } from '../../security/clock.js';
import { credentialPem } from '../../security/pki/certificate.js';
import { renewingTransport } from '../../soap/client/http-transport.js';
import type { Schedule } from '../../store/jobs/job.js';
import type { RunningService } from '../service.js';
import { authorityEndpoint } from './authority/endpoint.js';
import { messageListRoute } from './edelivery/admin-routes.js';
import { Inbound } from './edelivery/inbound.js';
import { Mailbox } from './edelivery/mailbox.js';
import { removeMessages } from './edelivery/messages.js';
import { Outbound } from './edelivery/outbound.js';
import { partyRoutes } from './parties/admin-routes.js';
import { Parties } from './parties/parties.js';
import { Datasets } from './platform/datasets.js';
import { RestPlatforms } from './platform/rest-platforms.js';
import { uploadRoute } from './platform/upload-route.js';
import { Registry } from './registry/registry.js';
import { removeExpired } from './requests/request-store.js';
import { Requests } from './requests/requests.js';
import { Routing } from './requests/routing.js';
import { startSandbox } from './sandbox/start.js';
import type { EftiContext } from './settings.js';

const MAILBOX = 'efti.as4';

export async function start(context: EftiContext): Promise<RunningService> {
  const { settings, sandbox, localUrl: ownUrl } = context;
  const credential = context.credential();
  const transport = renewingTransport(() => ({ ...context.outboundTls, ...credentialPem(credential) }));
  const parties = await Parties.load(context, ownUrl);
  const datasets = await Datasets.load(context);
  const registry = new Registry(context);
  const routing = new Routing(settings, parties, registry);
  const platforms = new RestPlatforms(context, parties, datasets, transport);
  // A sandbox on plain HTTP could not hear from its own second gate.
  const mutualTls = settings.as4.mutualTls && !(sandbox && ownUrl.startsWith('http:'));
  const mailbox = new Mailbox(context, {
    name: MAILBOX,
    path: '/efti/as4',
    party: { id: settings.gateId, credential },
    partnerOf: (id) => parties.find(id),
    mutualTls,
    transport,
  });
  const outbound = new Outbound(mailbox);
  const requests = new Requests(context, {
    ask: { rest: platforms.ask.bind(platforms), as4: outbound.ask.bind(outbound) },
    reply: outbound.reply.bind(outbound),
  });
  const inbound = new Inbound(context, { parties, registry, routing, requests, datasets, outbound });
  const simulated = sandbox && startSandbox(context, sandbox, { registry, ownUrl, mutualTls });

  return {
    routes: [
      authorityEndpoint(context, routing, requests),
      uploadRoute(context, registry),
      mailbox.route,
      ...(simulated?.routes ?? []),
    ],
    adminRoutes: [...partyRoutes(context, registry), messageListRoute(context.database, MAILBOX)],
    jobs: [requests.timeOutJob(), platforms.job(requests), ...mailbox.jobs(inbound), ...(simulated?.jobs ?? [])],
    schedules: [retention(context, registry)],
    seed: simulated?.seed,
  };
}

function retention({ database, clock, settings }: EftiContext, registry: Registry): Schedule {
  return {
    name: 'efti.purge',
    cron: '*/5 * * * *',
    async run({ signal }) {
      const now = clock().getTime();
      await database.transaction((tx) => removeExpired(tx, now));
      await database.transaction((tx) => removeMessages(tx, now - Math.round(settings.as4.retentionDays * DAY_MS)));
      await registry.purge(signal);
    },
  };
}
