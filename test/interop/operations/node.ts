import { type ChildProcess, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, writeFileSync } from 'node:fs';
import { Agent } from 'node:https';
import { join } from 'node:path';
import { createInterface } from 'node:readline';
import { text } from 'node:stream/consumers';
import { readCredential } from '../../../src/security/pki/certificate.js';
import { temporaryFolder } from '../../support/folders.js';
import { send } from '../../support/http.js';
import { projectRoot } from '../../support/reference.js';
import { type CallOptions, TestSandbox } from '../../support/sandbox.js';

/** The built command, which starts in a fraction of the time that the sources need. */
export const CLI = join(projectRoot, 'dist/cli/main.js');

// Making the keys is the slowest part of a first start, so repeated runs may name a folder to keep them in.
const certs = process.env.SOAPSTONE_TEST_CERTS ?? temporaryFolder();
const credentials = new Map();
const running = new Set<ChildProcess>();
process.on('exit', () => running.forEach((child) => child.kill('SIGKILL')));

/** A sandbox in a process of its own, with the calls of one in this process. */
export class Node extends TestSandbox {
  readonly config = join(temporaryFolder(), 'config.json');
  child: ChildProcess;
  private agent: Agent;

  constructor(settings: Record<string, unknown> = {}) {
    const all = {
      ...{ data: temporaryFolder(), certs, port: 0, admin: { port: 0 }, dns: { port: 0 }, logLevel: 'warn' },
      jobs: { leaseSeconds: 2 },
      sdscau: { rateLimit: { perMinute: 1e6 } },
      efti: { cacheSeconds: 0, searchTimeoutSeconds: 5 },
      ...settings,
    };
    super([], all);
    writeFileSync(this.config, JSON.stringify(all));
  }

  /** With all services, unless some are named. */
  async start(services: string[] = []) {
    const env = { ...process.env, SOAPSTONE_SERVICES: services.join() };
    const child = (this.child = spawn(process.execPath, [CLI, 'serve', '--sandbox', '--config', this.config], { env }));
    running.add(child.on('exit', () => running.delete(child)));
    createInterface(child.stdout).on('line', (line) => line.endsWith('}') && this.logs.push(JSON.parse(line)));
    const [greeting] = await Promise.race([once(child.stderr, 'data'), once(child, 'close')]);
    if (!String(greeting).includes('is ready')) throw new Error(`No start: ${greeting}${await text(child.stderr)}`);
    child.stderr.pipe(process.stderr);
    const info = JSON.parse(readFileSync(join(this.data, 'sandbox.json'), 'utf8'));
    this.server = { ...info, sandbox: { info } };
    this.agent = new Agent({ keepAlive: true, timeout: 10_000 });
    return this;
  }

  get isRunning() {
    return running.has(this.child);
  }

  /** Resolves to the exit status, or to the signal that ended it. */
  async kill(signal: NodeJS.Signals = 'SIGKILL') {
    if (this.isRunning) await Promise.all([once(this.child, 'exit'), this.child.kill(signal)]);
    this.agent?.destroy();
    return this.child?.exitCode ?? this.child?.signalCode;
  }

  override credential(identity: string) {
    const { cert, key } = this.info.identities[identity];
    if (!credentials.has(cert)) credentials.set(cert, readCredential(readFileSync(cert), readFileSync(key)));
    return credentials.get(cert);
  }

  override login(identity: string) {
    const { username, password } = this.info.identities[identity];
    return { username, password };
  }

  override request(method: string, path: string, options: CallOptions = {}, body?: string | Uint8Array) {
    return super.request(method, path, { agent: this.agent, ...options }, body);
  }

  /** Every page of a list in the admin API. */
  async list(path: string, key: string) {
    const all = [];
    for (let page; page?.length !== 0; all.push(...page)) {
      page = (await this.admin('GET', `${path}?after=${all.at(-1)?.[key] ?? 0}`)).body;
    }
    return all;
  }

  probe(path: string) {
    return send(this.server.adminUrl + path);
  }

  /** The highest resident memory so far, as Linux counts it. */
  get peakMebibytes() {
    return Math.round(Number(/VmHWM:\s*(\d+)/.exec(readFileSync(`/proc/${this.child.pid}/status`, 'utf8'))[1]) / 1024);
  }
}

/** Two nodes that share what docs/production.md says, and nothing else. */
export function twoNodes(database: string) {
  const shared = { database, blobs: temporaryFolder(), secretKey: randomBytes(32).toString('base64') };
  return [new Node(shared), new Node(shared)];
}
