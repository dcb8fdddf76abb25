import { existsSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { Agent, type RequestOptions } from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { setTimeout } from 'node:timers/promises';
import { post } from './load.js';
import { CLI, NODE, spawnServer, temporaryFolder } from './processes.js';

// The sandbox supplies identities. Its aids to development are off, as they are on a real host.
const LIKE_PRODUCTION = { validateReplies: false, capture: { bodies: false } };

// Keys take long to make, so the sandboxes of one process share them.
const certs = temporaryFolder();

/** Runs `soapstone serve --sandbox` from dist/, on the servers' core. */
export async function startSandbox(settings: object, data = temporaryFolder()) {
  const [config, file] = [join(data, 'config.json'), join(data, 'sandbox.json')];
  const ports = { port: 0, admin: { port: 0 }, dns: { port: 0 } };
  writeFileSync(config, JSON.stringify({ ...LIKE_PRODUCTION, ...ports, data, certs, ...settings }));
  rmSync(file, { force: true });
  const server = spawnServer([...NODE, CLI, 'serve', '--sandbox', '--config', config], {
    stdio: ['ignore', 'ignore', 'pipe'],
  });
  const complaints = text(server.child.stderr);
  while (!existsSync(file)) {
    if (server.child.exitCode !== null) throw new Error(await complaints);
    await setTimeout(10);
  }
  const info = JSON.parse(readFileSync(file, 'utf8'));

  /** Posts over kept-alive TLS connections, with an identity's certificate if one is named. */
  function client(path: string, { certificate, ...options }: RequestOptions & { certificate?: string } = {}) {
    const { cert, key } = info.identities[certificate] ?? {};
    const own = cert && { cert: readFileSync(cert, 'utf8'), key: readFileSync(key, 'utf8') };
    const agent = new Agent({ ca: readFileSync(info.ca, 'utf8'), ...own, keepAlive: true, timeout: 30_000 });
    return (body: string) => post(info.url + path, body, { agent, ...options });
  }

  return { ...server, data, info, client, sqliteFile: join(data, 'soapstone.db') };
}

export type Sandbox = Awaited<ReturnType<typeof startSandbox>>;
