import { readFileSync } from 'node:fs';
import type { Agent } from 'node:https';
import { join } from 'node:path';
import { CertificateAuthority, type CertificateRequest } from '../../src/security/pki/authority.js';
import { type Credential, credentialPem, readCredential } from '../../src/security/pki/certificate.js';
import { type Server, startServer } from '../../src/server/server.js';
import { services as bundled } from '../../src/services/index.js';
import type { Service } from '../../src/services/service.js';
import { movableClock } from './clock.js';
import { freshDatabaseLocation } from './database.js';
import { temporaryFolder } from './folders.js';
import { send } from './http.js';
import { runCli, type RunOptions } from './programs.js';

export interface SandboxOptions {
  /** Names of bundled services, or definitions. */
  services: (string | Service)[];
  /**
   * Shaped like the configuration file, such as `{ sml: { zone: 'x.test' } }`. With `jobs: { enabled: false }`, jobs
   * run only in `drainJobs` and `advance`.
   */
  settings?: Record<string, unknown>;
}

export interface CallOptions {
  /** Whose client certificate to present: a sandbox identity, or a credential from `issue`. */
  as?: string | Credential;
  /** Who logs in with HTTP Basic. */
  basic?: string | { username: string; password: string };
  /** By lower-case name. */
  headers?: Record<string, string>;
  agent?: Agent;
}

// All sandboxes of a test process share their keys, which take long to make.
let certs: string | undefined;

/**
 * A sandbox in this process, on free ports, with an empty database (PostgreSQL under scripts/with-postgres.js).
 *
 * ```ts
 * before(async () => (sandbox = await startSandbox({ services: ['sml'] })));
 * after(() => sandbox.stop());
 * const { status, text } = await sandbox.post('/path', envelope, { as: 'sml-smp' });
 * ```
 */
export async function startSandbox({ services, settings }: SandboxOptions) {
  const database = process.env.SOAPSTONE_TEST_POSTGRES ? await freshDatabaseLocation() : undefined;
  const definitions = services.filter((service) => typeof service !== 'string');
  const sandbox = new TestSandbox(
    [...definitions, ...bundled.filter(({ name }) => !definitions.some((one) => one.name === name))],
    {
      services: services.map((service) => (typeof service === 'string' ? service : service.name)),
      data: temporaryFolder(),
      certs: (certs ??= temporaryFolder()),
      database,
      port: 0,
      admin: { port: 0 },
      dns: { port: 0 },
      ...settings,
    },
  );
  await sandbox.restart();
  return sandbox;
}

export class TestSandbox {
  readonly clock = movableClock();
  /** Every log line, parsed. Set SOAPSTONE_TEST_LOG=1 to see them as well. */
  readonly logs: Record<string, unknown>[] = [];
  server: Server;

  constructor(
    private readonly services: Service[],
    private settings: Record<string, unknown>,
  ) {}

  /** The content of sandbox.json. */
  get info() {
    return this.server.sandbox.info;
  }

  /** The path of sandbox.json, for a client in another process. */
  get infoFile() {
    return this.server.sandbox.file;
  }

  get url() {
    return this.server.url;
  }

  get data() {
    return this.settings.data as string;
  }

  /** What the first service was started with: database, blobs, jobs and the rest. */
  get context() {
    return this.server.services[0].context;
  }

  /** The sandbox's CA, to issue intermediates and revocation lists with. */
  get authority() {
    const key = readFileSync(join(this.settings.certs as string, 'ca.key'));
    return new CertificateAuthority(readCredential(readFileSync(this.info.ca), key));
  }

  credential(identity: string) {
    return this.context.sandbox.credential(identity);
  }

  login(identity: string) {
    return this.context.sandbox.login(identity);
  }

  /** Another client certificate from the sandbox's CA. Pass a `privateKey` to save making one. */
  issue(request: CertificateRequest) {
    return this.authority.issueClient(request);
  }

  /** Options for `node:https` that trust the sandbox and present a certificate. */
  tls(as?: CallOptions['as']) {
    return {
      ca: readFileSync(this.info.ca),
      ...(as && credentialPem(typeof as === 'string' ? this.credential(as) : as)),
    };
  }

  /** Posts to the SOAP listener, as SOAP 1.1 unless a `content-type` header says otherwise. */
  post(path: string, body: string | Uint8Array, options: CallOptions = {}) {
    return this.request(
      'POST',
      path,
      { ...options, headers: { 'content-type': 'text/xml; charset=utf-8', ...options.headers } },
      body,
    );
  }

  get(path: string, options?: CallOptions) {
    return this.request('GET', path, options);
  }

  request(method: string, path: string, { as, basic, headers, agent }: CallOptions = {}, body?: string | Uint8Array) {
    const user = typeof basic === 'string' ? this.login(basic) : basic;
    const auth = user && `${user.username}:${user.password}`;
    return send(this.url + path, { method, headers, auth, agent: agent ?? false, ...this.tls(as) }, body);
  }

  /** Calls the admin API. `body` in the result is the parsed JSON. */
  async admin(method: string, path: string, json?: unknown) {
    const content = json === undefined ? '' : JSON.stringify(json);
    const headers = { authorization: `Bearer ${this.info.adminToken}`, 'content-length': Buffer.byteLength(content) };
    const reply = await send(this.server.adminUrl + path, { method, headers }, content);
    return {
      ...reply,
      body: reply.headers['content-type']?.startsWith('application/json') ? JSON.parse(reply.text) : undefined,
    };
  }

  /** Runs an admin command against this sandbox. It takes about a second. */
  cli(args: string[], options?: RunOptions) {
    return runCli([...args, '--data', this.data], options);
  }

  /** Runs the jobs that are due, and those that they cause, to the end. */
  drainJobs() {
    return this.server.drainJobs();
  }

  /** Moves the clock forward and runs the jobs and schedules that fall due. */
  advance(milliseconds: number) {
    this.clock.advance(milliseconds);
    return this.drainJobs();
  }

  /** Starts again on the same data, with new ports. The given top-level settings replace the earlier ones. */
  async restart(settings: Record<string, unknown> = {}) {
    await this.stop();
    this.settings = { ...this.settings, ...settings };
    const write = (line: string) => {
      this.logs.push(JSON.parse(line));
      if (process.env.SOAPSTONE_TEST_LOG) process.stderr.write(line);
    };
    const { services, clock } = this;
    this.server = await startServer({ sandbox: true, services, settings: this.settings, clock, logTo: { write } });
  }

  async stop() {
    await this.server?.stop();
  }
}
