import { readFile } from 'node:fs/promises';
import { basename } from 'node:path';
import { z } from 'zod';
import { AdminError, adminRoute, type AdminRoute } from '../api/route.js';
import { Binary } from '../binding/binary.js';
import type { SandboxInfo } from '../services/sandbox.js';
import type { RunningService, Service } from '../services/service.js';
import type { Endpoint } from '../soap/endpoint.js';
import type { Route } from '../soap/http/route.js';

interface Catalogue {
  readonly services: readonly (Pick<RunningService, 'routes' | 'contracts'> & { readonly definition: Service })[];
  readonly url: string;
  readonly sandbox: Pick<SandboxInfo, 'ca' | 'serverCert' | 'identities'> | undefined;
}

const FILE_FIELDS = new Set(['cert', 'key', 'p12']);

const address = z.object({
  url: z.string(),
  contract: z.object({ name: z.string(), versions: z.array(z.string()), operations: z.array(z.string()) }).optional(),
});
const identity = z.object({ name: z.string(), fields: z.record(z.string(), z.string()), files: z.array(z.string()) });

/** What is served, and in the sandbox with which credentials. */
export function serviceRoutes({ services, url, sandbox }: Catalogue): AdminRoute[] {
  const entriesOf = (name: string): [string, string][] => Object.entries(sandbox?.identities[name] ?? {});
  const filesOf = (name: string): string[] =>
    entriesOf(name).flatMap(([field, path]) => (FILE_FIELDS.has(field) ? path : []));
  const shared = sandbox ? [sandbox.ca, sandbox.serverCert] : [];

  const list = adminRoute({
    method: 'GET',
    path: '/api/services',
    command: 'service list',
    summary: 'List the running services with their addresses, operations and sandbox identities',
    response: z.object({
      services: z.array(z.object({ name: z.string(), addresses: z.array(address), identities: z.array(identity) })),
      sandboxFiles: z.array(z.string()).describe("The CA's certificate and the server's; none outside the sandbox"),
    }),
    handle: () => ({
      sandboxFiles: shared.map((path) => basename(path)),
      services: services.map(({ definition, routes = [], contracts = [] }) => ({
        name: definition.name,
        addresses: [...routes, ...contracts].map((route) => ({ url: url + route.path, contract: contractOf(route) })),
        identities: Object.keys((sandbox && definition.sandbox?.identities) ?? {}).map((name) => ({
          name,
          fields: Object.fromEntries(entriesOf(name).filter(([field]) => !FILE_FIELDS.has(field))),
          files: filesOf(name).map((path) => basename(path)),
        })),
      })),
    }),
  });
  if (!sandbox) return [list];

  const files = [...shared, ...Object.keys(sandbox.identities).flatMap(filesOf)];
  const download = adminRoute({
    method: 'GET',
    path: '/api/sandbox/files/:name',
    command: 'sandbox fetch',
    summary: "Download a sandbox identity's certificate, key or keystore, or ca.pem or server.pem",
    params: z.object({ name: z.string() }),
    response: 'download',
    errors: { 'not-found': 'The sandbox has no such file' },
    async handle({ params: { name } }) {
      const path = files.find((file) => basename(file) === name);
      if (!path) throw new AdminError('not-found', `The sandbox has no file '${name}'`);
      return { content: Binary.from(await readFile(path)), filename: name };
    },
  });
  return [list, download];
}

function contractOf({ service }: Pick<Route, 'path'> & Partial<Endpoint>): z.input<typeof address>['contract'] {
  const operations = Object.values(service?.operations ?? {}).map(({ name }) => name);
  return service && { name: service.name, versions: [...service.versions], operations };
}
