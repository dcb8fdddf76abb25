import { collectDefaultMetrics, Counter, Gauge, Histogram, Registry } from 'prom-client';
import type { Clock } from '../security/clock.js';
import type { HttpRequest } from '../soap/http/route.js';
import type { Database } from '../store/database.js';
import type { JobRow, JobState } from '../store/jobs/tables.js';
import type { Certificates } from './certificates.js';
import type { Traffic } from './traffic.js';
import { version } from './version.js';

interface MetricSources {
  readonly traffic: Traffic;
  readonly certificates: Certificates;
  readonly database: Database;
  readonly clock: Clock;
}

interface Metrics {
  /** For the listener's `observe`. */
  observe(request: HttpRequest): void;
  /** In Prometheus's text format. */
  read(this: void): Promise<string>;
}

const JOB_STATES: readonly JobState[] = ['pending', 'blocked', 'dead'];
const SECONDS = [0.005, 0.025, 0.1, 0.25, 1, 2.5, 10, 60];
const OUTCOMES: Readonly<Record<number, string>> = { 429: 'throttled', 503: 'busy' };
// Well within the ten seconds that Prometheus waits, so that a hanging database does not hide every other figure.
const DATABASE_TIMEOUT_MS = 5000;

// Its collectors cannot be stopped, so all servers of a process share them.
let ofProcess: Registry | undefined;

/** docs/monitoring.md explains each. */
export function createMetrics({ traffic, certificates, database, clock }: MetricSources): Metrics {
  if (!ofProcess) collectDefaultMetrics({ register: (ofProcess = new Registry()) });
  const registry = Registry.merge([ofProcess]);
  const metric = (
    name: string,
    help: string,
    ...labelNames: string[]
  ): { name: string; help: string; labelNames: string[]; registers: Registry[] } => ({
    name: `soapstone_${name}`,
    help,
    labelNames,
    registers: [registry],
  });
  const requests = new Counter(
    metric('requests_total', 'Requests on the SOAP port', 'service', 'operation', 'outcome'),
  );
  const durations = new Histogram({
    ...metric('request_duration_seconds', 'From the headers to the reply', 'service', 'operation'),
    buckets: SECONDS,
  });
  const jobs = new Gauge(metric('jobs', 'Background jobs of all nodes', 'state'));
  const delay = new Gauge(metric('job_delay_seconds', 'How long the oldest due job has waited'));
  const up = new Gauge(metric('database_up', 'Whether the database answered'));
  const expiry = new Gauge(metric('certificate_expiry_timestamp_seconds', 'When the first one expires', 'use'));
  new Gauge(metric('build_info', 'The release', 'version')).set({ version }, 1);

  async function readJobs(): Promise<boolean> {
    const rows = await database
      .sql<JobRow>('jobs')
      .groupBy('state')
      .count({ count: '*' })
      .min({ first: 'run_at' })
      .select<{ state: JobState; count: number; first: number }[]>('state');
    const byState = new Map(rows.map((row) => [row.state, row]));
    for (const state of JOB_STATES) jobs.set({ state }, byState.get(state)?.count ?? 0);
    delay.set(Math.max(0, clock().getTime() - (byState.get('pending')?.first ?? Infinity)) / 1000);
    return true;
  }

  return {
    observe(request) {
      const labels = traffic.labelsOf(request);
      requests.inc({ ...labels, outcome: outcomeOf(request) });
      durations.observe(labels, request.record.milliseconds / 1000);
    },
    async read() {
      const overdue = new Promise<boolean>((resolve) => setTimeout(resolve, DATABASE_TIMEOUT_MS, false).unref());
      up.set(Number(await Promise.race([readJobs().catch(() => false), overdue])));
      const configured = certificates.configured();
      for (const use of new Set(configured.map((one) => one.use))) {
        const times = configured.filter((one) => one.use === use).map(({ expiresAt }) => expiresAt.getTime());
        expiry.set({ use }, Math.min(...times) / 1000);
      }
      return registry.metrics();
    },
  };
}

// The status cannot tell: SOAP 1.1 sends every fault with 500, and some services report errors with 200.
function outcomeOf({ record: { status, refusal, unexpected } }: HttpRequest): string {
  if (unexpected) return 'failed';
  return OUTCOMES[status] ?? (refusal === undefined && status < 400 ? 'answered' : 'refused');
}
