import { once } from 'node:events';
import type { AddressInfo } from 'node:net';
import { type AdminOptions, createAdminApp, type ReadinessChecks } from '../admin/app.js';
import { type Address, bind, drainable, hostForUrl } from './listen.js';
import type { StartedService } from './started-service.js';
import type { Store } from './store.js';

export function readinessOf({ database }: Store, services: readonly StartedService[]): ReadinessChecks {
  const ofServices = services.flatMap(({ definition, readiness = {} }) =>
    Object.entries(readiness).map(([name, check]) => [`${definition.name}.${name}`, check] as const),
  );
  return {
    database: async () => database.sql<{ name: string }>('migrations').first('name'),
    ...Object.fromEntries(ofServices),
  };
}

export async function openAdmin(
  address: Address,
  options: AdminOptions,
): Promise<{ url: string; close(graceMs: number): Promise<void> }> {
  const app = createAdminApp(options);
  const close = drainable(app.server);
  await app.ready();
  await bind('admin', address, () => once(app.server.listen(address.port, address.host), 'listening'));
  return {
    url: `http://${hostForUrl(address.host, '127.0.0.1')}:${(app.server.address() as AddressInfo).port}`,
    close,
  };
}
