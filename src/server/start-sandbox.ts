import { readFileSync } from 'node:fs';
import { mkdtemp, rm } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import type { Operations, ServiceDescriptor } from '../binding/service.js';
import type { Clock } from '../security/clock.js';
import { type Credential, credentialPem } from '../security/pki/certificate.js';
import type { SandboxInfo } from '../services/sandbox.js';
import { withAddressing } from '../soap/addressing-client.js';
import { type Client, type ClientOptions, createClient } from '../soap/client/client.js';
import type { Endpoint } from '../soap/endpoint.js';
import { type ClientSecurityOptions, withWsSecurity } from '../soap/wss/client.js';
import { actAs, credentialOf } from './act-as.js';
import type { Server } from './server.js';

export interface SandboxOptions {
  /** The bundled services to start; all unless given. */
  readonly services?: readonly string[];
  /** Shaped like the configuration file. A `data` or `certs` folder that is given here is kept. */
  readonly settings?: Readonly<Record<string, unknown>>;
  readonly clock?: Clock;
  /** Where the JSON log lines go, such as `process.stderr`. Nowhere unless given. */
  readonly logTo?: { write(line: string): unknown };
}

interface SandboxClientOptions extends Omit<ClientOptions, 'url' | 'tls' | 'transport'> {
  /** The identity whose certificate and login the client uses. */
  readonly as?: string;
  /** The path of the endpoint that serves the contract, unless given. */
  readonly path?: string;
  /** WS-Security beyond the identity's login, such as a signature. */
  readonly security?: ClientSecurityOptions;
}

/** The content of sandbox.json, and ways to use it. */
export interface RunningSandbox extends SandboxInfo {
  /** The folder that holds sandbox.json, for a client in another process. */
  readonly data: string;
  client<Ops extends Operations>(service: ServiceDescriptor<Ops>, options?: SandboxClientOptions): Promise<Client<Ops>>;
  /** An identity's certificate and key, to sign with. */
  credential(identity: string): Credential;
  /** Calls the admin API with its token. `body` is sent as JSON. */
  admin(method: string, path: string, body?: unknown): Promise<Response>;
  /** Runs the background jobs that are due, and those that they cause, to the end. */
  drainJobs(): Promise<void>;
  /** Stops the server and removes its temporary folder. */
  stop(): Promise<void>;
}

/** Starts the sandbox in this process, on free ports and with an empty database. */
export async function startSandbox(options: SandboxOptions = {}): Promise<RunningSandbox> {
  const { startServer } = await import('./server.js');
  const { services, clock, logTo = { write: () => undefined }, settings = {} } = options;
  const folder = await mkdtemp(join(tmpdir(), 'soapstone-'));
  const removeFolder = (): Promise<void> => rm(folder, { recursive: true, force: true });
  const data = typeof settings.data === 'string' ? settings.data : folder;
  const onFreePort = (section: unknown): object => ({ port: 0, ...(section as object | undefined) });
  try {
    const server = await startServer({
      sandbox: true,
      clock,
      logTo,
      settings: {
        ...(services && { services }),
        ...onFreePort(settings),
        data,
        admin: onFreePort(settings.admin),
        dns: onFreePort(settings.dns),
      },
    });
    const { info } = server.sandbox as NonNullable<Server['sandbox']>;
    return {
      ...info,
      data,
      client: async (service, { path = pathOf(server, service), ...rest } = {}) =>
        clientOf(service, info, { ...rest, path, security: { clock, ...rest.security } }),
      credential(identity) {
        const credential = credentialOf(info, identity);
        if (!credential) throw new Error(`The identity '${identity}' has no certificate.`);
        return credential;
      },
      admin: (method, path, body) =>
        fetch(info.adminUrl + path, {
          method,
          headers: { authorization: `Bearer ${info.adminToken}`, 'content-type': 'application/json' },
          body: body === undefined ? undefined : JSON.stringify(body),
        }),
      drainJobs: () => server.drainJobs(),
      stop: () => server.stop().finally(removeFolder),
    };
  } catch (error) {
    await removeFolder();
    throw error;
  }
}

// By name, so that a descriptor that was generated from the published contract finds its endpoint too.
function pathOf({ services }: Server, { name }: ServiceDescriptor): string {
  const routes: Partial<Endpoint>[] = services.flatMap(({ routes = [] }) => routes);
  const path = routes.find(({ service, path }) => service?.name === name && !path?.endsWith('*'))?.path;
  if (path === undefined) throw new Error(`No running endpoint serves ${name}. Start its service, or give a 'path'.`);
  return path;
}

async function clientOf<Ops extends Operations>(
  service: ServiceDescriptor<Ops>,
  info: SandboxInfo,
  { as, path = '', security, interceptors = [], ...options }: SandboxClientOptions,
): Promise<Client<Ops>> {
  const actor = as === undefined ? undefined : await actAs(info, as);
  return createClient(service, {
    ...options,
    url: info.url + path,
    tls: { ca: readFileSync(info.ca), ...(actor?.credential && credentialPem(actor.credential)) },
    interceptors: [
      ...interceptors,
      ...(actor?.interceptors ?? []),
      ...(actor?.addressing ? [withAddressing()] : []),
      withWsSecurity({ usernameToken: actor?.usernameToken, ...security }),
    ],
  });
}
