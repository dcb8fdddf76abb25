import { rm } from 'node:fs/promises';
import { join } from 'node:path';
import { destination, type DestinationStream, pino } from 'pino';
import { accountRoutes } from '../admin/account-routes.js';
import { Capture } from '../admin/capture/capture.js';
import { captureRoutes } from '../admin/capture/routes.js';
import { serviceRoutes } from '../admin/service-routes.js';
import { signatureRoute } from '../admin/signature-route.js';
import { storeRoutes } from '../admin/store-routes.js';
import { type Clock, systemClock } from '../security/clock.js';
import { services as bundledServices } from '../services/index.js';
import type { SandboxIdentity, SandboxInfo } from '../services/sandbox.js';
import type { Service } from '../services/service.js';
import { createListener } from '../soap/http/listener.js';
import type { HttpRequest, HttpResponse } from '../soap/http/route.js';
import type { Logger } from '../soap/logger.js';
import { Audit, auditRetention } from '../store/audit.js';
import { writePrivateFile } from '../store/files.js';
import type { Schedule } from '../store/jobs/job.js';
import { Worker } from '../store/jobs/worker.js';
import { callerStores, seedAccounts } from './accounts.js';
import { openAdmin, readinessOf } from './admin.js';
import { certificateRoutes, Certificates } from './certificates.js';
import { type Configuration, type ConfigurationSources, loadConfiguration } from './configuration.js';
import { collectGarbage } from './garbage.js';
import { bind, hostForUrl, openSoapSocket } from './listen.js';
import { createMetrics } from './metrics.js';
import type { SandboxPki } from './sandbox-pki.js';
import { LiveSecurity } from './security.js';
import { blaming } from './start-error.js';
import type { StartedService } from './started-service.js';
import { installationOf, openStore, type Store } from './store.js';
import { Traffic } from './traffic.js';
import { version } from './version.js';

interface ServerOptions extends ConfigurationSources {
  /** The services that the settings may enable. By default, the bundled ones. */
  readonly services?: readonly Service[];
  readonly clock?: Clock;
  /** Where the JSON log lines go. By default, standard output. */
  readonly logTo?: DestinationStream;
}

export interface Server {
  readonly url: string;
  readonly adminUrl: string;
  readonly dnsPort: number | undefined;
  /** Where sandbox.json is, and what it says. */
  readonly sandbox: { readonly file: string; readonly info: SandboxInfo } | undefined;
  readonly services: readonly StartedService[];
  /** Runs the background jobs that are due, and those that they cause, to the end. */
  drainJobs(): Promise<void>;
  /** Reads the keys, certificates and revocation lists again. It rejects, naming the setting, if one is unusable. */
  reloadCertificates(): Promise<void>;
  /** Stops listening, lets requests and jobs finish, and closes the database. */
  stop(): Promise<void>;
}

type OnStop = (step: () => Promise<unknown> | undefined) => void;

/** Starts a server in this process. It resolves once every listener is up; if it rejects, nothing is left open. */
export async function startServer(options: ServerOptions = {}): Promise<Server> {
  const configuration = await loadConfiguration(options, options.services ?? bundledServices);
  const log = pino(
    {
      level: configuration.settings.logLevel,
      timestamp: pino.stdTimeFunctions.isoTime,
      formatters: { level: (level) => ({ level }) },
    },
    options.logTo ?? standardOutput(),
  );
  const steps: Parameters<OnStop>[0][] = [];
  let stopped: Promise<void> | undefined;
  const undoSteps = async (): Promise<void> => {
    for (const step of steps.toReversed()) {
      await step()?.catch((err: unknown) => log.error({ err }, 'A step of stopping failed'));
    }
  };
  try {
    const server = await assemble(configuration, options, log, (step) => steps.push(step));
    log.info({ url: server.url, adminUrl: server.adminUrl, dnsPort: server.dnsPort, version }, 'Ready');
    return { ...server, stop: () => (stopped ??= undoSteps().then(() => log.info({}, 'Stopped'))) };
  } catch (error) {
    await undoSteps();
    throw error;
  }
}

/** A log on a full disk must not end the server. Its lines wait for room, up to a point. */
function standardOutput(): DestinationStream {
  return destination({ dest: 1, sync: false, maxLength: 16 * 1024 * 1024 }).on('error', () => undefined);
}

async function assemble(
  configuration: Configuration,
  { sandbox, clock = systemClock }: ServerOptions,
  log: Logger,
  onStop: OnStop,
): Promise<Omit<Server, 'stop'>> {
  const { settings } = configuration;
  const graceMs = settings.shutdownSeconds * 1000;
  const pki = sandbox ? await loadPki(configuration) : undefined;
  const security = await LiveSecurity.load(settings, pki, clock, log);
  const { tls } = security;
  const store = await openStore(configuration, clock);
  onStop(() => store.database.close());

  const soap = await openSoapSocket(settings, tls);
  onStop(() => soap.close(0));
  // Scripts wait for this file. It goes only now, so that a start on a busy port leaves the running server's alone.
  const file = join(settings.data, 'sandbox.json');
  if (sandbox) await rm(file, { force: true });
  const localUrl = `${tls ? 'https' : 'http'}://${hostForUrl(settings.host, 'localhost')}:${soap.port}`;
  const url = settings.publicUrl ?? localUrl;

  const services: StartedService[] = [];
  const shared = {
    ...store,
    ...security.forServices(),
    clock,
    limits: settings.limits,
    publicUrl: url,
    localUrl,
    version,
    sandbox: pki?.sandbox,
  };
  for (const { service: definition, settings: own } of configuration.enabled) {
    const { name } = definition;
    const context = {
      ...shared,
      ...callerStores(definition, shared),
      name,
      settings: own,
      log: log.child({ module: name }),
      audit: new Audit(name, clock),
    };
    if (pki) await seeding(() => seedAccounts(definition, context.accounts, pki.sandbox));
    const running = await blaming(name, () => definition.start(context));
    onStop(() => running.stop?.());
    services.push({ ...running, definition, context });
  }

  const bodies = settings.capture.bodies ?? sandbox ?? false;
  const capture = new Capture({ ...store, services, clock, log, settings: { ...settings.capture, bodies } });
  onStop(() => capture.flush());

  const worker = await Worker.create({
    ...store,
    clock,
    log,
    handlers: services.flatMap(({ jobs = [] }) => jobs),
    schedules: [
      ...housekeeping(store),
      capture.retention,
      auditRetention(store.database, clock, settings.auditRetentionDays),
      ...services.flatMap(({ schedules = [] }) => schedules),
    ],
    concurrency: settings.jobs.concurrency,
    leaseMs: settings.jobs.leaseSeconds * 1000,
  });
  onStop(() => worker.stop(graceMs));
  if (pki) for (const service of services) await seeding(async () => service.seed?.(pki.sandbox));

  const listenDns = services.find(({ listeners }) => listeners?.dns)?.listeners?.dns;
  const dns = listenDns && (await bind('dns', settings.dns, () => listenDns(settings.dns)));
  onStop(() => dns?.close());

  const certificates = new Certificates({
    security,
    soap,
    services,
    warningDays: settings.expiryWarningDays,
    clock,
    log,
  });
  onStop(await certificates.watch());
  const traffic = new Traffic(services);
  const metrics = createMetrics({ traffic, certificates, database: store.database, clock });

  const withAccounts = services.filter(({ definition }) => definition.accounts);
  const adminToken = settings.admin.token ?? pki?.info.adminToken;
  const admin = await openAdmin(settings.admin, {
    routes: [
      ...storeRoutes(store.database, store.jobs, new Audit('server', clock)),
      ...captureRoutes(capture),
      ...certificateRoutes(certificates),
      ...serviceRoutes({ services, url, sandbox: pki?.info }),
      signatureRoute(shared),
      ...accountRoutes(new Map(withAccounts.map(({ context }) => [context.name, context.accounts]))),
      ...services.flatMap(({ adminRoutes = [] }) => adminRoutes),
    ],
    checks: readinessOf(store, services),
    metrics: metrics.read,
    token: adminToken,
    maxBodyBytes: settings.admin.maxBodyBytes,
    version,
    log,
  });
  onStop(() => Promise.all([admin.close(graceMs), soap.close(graceMs)]));

  const { limits, publicUrl, proxy: trustedProxies, validateReplies = sandbox } = settings;
  const routes = services.flatMap((service) => service.routes ?? []);
  const listening = { log, clock, limits, publicUrl, trustedProxies, validateReplies, collectGarbage };
  const observe = (request: HttpRequest, response: HttpResponse): void => {
    metrics.observe(request);
    capture.observe(request, response);
  };
  soap.serve(createListener(routes, { ...listening, spool: store.blobs, admit: traffic.admit, observe }));
  if (settings.jobs.enabled) worker.start();

  const addresses = { url, adminUrl: admin.url, dnsPort: dns?.port };
  const info = pki && { ...addresses, ...pki.info, adminToken: adminToken ?? pki.info.adminToken };
  if (info) await writePrivateFile(file, `${JSON.stringify(info, undefined, 2)}\n`);
  return {
    ...addresses,
    sandbox: info && { file, info },
    services,
    drainJobs: () => worker.drain(),
    reloadCertificates: () => certificates.reload(),
  };
}

async function loadPki({ settings, enabled }: Configuration): Promise<SandboxPki> {
  const { loadSandboxPki } = await import('./sandbox-pki.js');
  const identities = enabled.flatMap(({ service }) =>
    Object.entries<SandboxIdentity>(service.sandbox?.identities ?? {}),
  );
  const hosts = [hostForUrl(settings.host, 'localhost')];
  if (settings.publicUrl) hosts.push(new URL(settings.publicUrl).hostname);
  const folder = installationOf(settings, []).certs;
  return blaming(`The sandbox's certificates in ${folder}`, () =>
    loadSandboxPki(
      folder,
      Object.fromEntries(identities),
      hosts.map((host) => host.replace(/^\[|\]$/g, '')),
    ),
  );
}

/** Nodes that start together race to add what is missing. The loser finds it there when it tries again. */
async function seeding(seed: () => Promise<unknown>, attempts = 10): Promise<unknown> {
  return attempts > 1 ? seed().catch(() => seeding(seed, attempts - 1)) : seed();
}

function housekeeping({ blobs }: Store): Schedule[] {
  return [{ name: 'blobs.sweep', cron: '17 */6 * * *', run: ({ signal }) => blobs.sweep(signal) }];
}
