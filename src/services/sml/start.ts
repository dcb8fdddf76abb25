import type { RunningService, ServiceContext } from '../service.js';
import { adminRoutes } from './admin-routes.js';
import { DEFAULTS } from './configuration/properties.js';
import { SCHEDULES } from './configuration/property-store.js';
import { updateZone } from './dns/outside/changes.js';
import { sendReport } from './dns/report.js';
import { endpoints } from './endpoints.js';
import { logged } from './events.js';
import { listDnsPage } from './handlers/list-dns-page.js';
import { createParts } from './parts.js';
import { applySettings, seedSandbox } from './seed.js';
import type { Settings } from './settings.js';

// An outage of any length delays the zone's updates, and loses none.
const UNTIL_DELIVERED = { attempts: Infinity, backoffMs: 1000, maxBackoffMs: 30_000 };

export async function start(context: ServiceContext<Settings>): Promise<RunningService> {
  const parts = createParts(context);
  const { dns, reports, certificateChanges } = parts;
  await applySettings(context, parts);
  return {
    routes: [...endpoints(context, parts), listDnsPage(parts)],
    adminRoutes: adminRoutes(context, parts),
    reload: () => parts.configuration.forget(),
    listeners: { dns: dns.listen },
    jobs: [
      updateZone.handle(({ zone }, { signal }) => dns.update(zone, signal), UNTIL_DELIVERED),
      sendReport.handle(({ recipient }, { signal }) => reports.run(recipient, signal)),
    ],
    schedules: [
      {
        name: SCHEDULES.certificateChangeCronExpression,
        cron: DEFAULTS.certificateChangeCronExpression,
        run: ({ complete }) =>
          logged(context.log, 'Making the planned certificate changes', undefined, () =>
            complete((tx) => certificateChanges.makeDue(tx)),
          ),
      },
      {
        name: SCHEDULES['dataInconsistencyAnalyzer.cronJobExpression'],
        cron: DEFAULTS['dataInconsistencyAnalyzer.cronJobExpression'],
        run: ({ signal }) => reports.runScheduled(signal),
      },
    ],
    seed: (sandbox) => seedSandbox(context, parts, sandbox),
  };
}
