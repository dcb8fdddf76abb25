import { join } from 'node:path';
import { captureMigrations } from '../admin/capture/exchanges.js';
import { exchangeMigrations } from '../exchange/tables.js';
import type { Clock } from '../security/clock.js';
import type { ServiceContext } from '../services/service.js';
import { accountMigrations } from '../store/accounts/tables.js';
import { auditMigrations } from '../store/audit.js';
import { blobMigrations, Blobs } from '../store/blobs.js';
import { Database } from '../store/database.js';
import { Jobs } from '../store/jobs/jobs.js';
import { jobMigrations } from '../store/jobs/tables.js';
import { migrate, type Migrations } from '../store/migrations.js';
import { SecretBox } from '../store/secret-box.js';
import type { Configuration } from './configuration.js';
import { blaming } from './start-error.js';

export type Store = Pick<ServiceContext, 'database' | 'jobs' | 'blobs' | 'secrets'>;

const SHARED_MIGRATIONS: Migrations = {
  audit: auditMigrations,
  accounts: accountMigrations,
  jobs: jobMigrations,
  blobs: blobMigrations,
  exchange: exchangeMigrations,
  capture: captureMigrations,
};

/** Opens the database, brings it up to date, and builds what rests on it. The caller closes the database. */
export async function openStore({ settings, enabled }: Configuration, clock: Clock): Promise<Store> {
  const secrets = await blaming('data', () => SecretBox.load(settings.data, settings.secretKey));
  const setting = settings.database ? 'database' : 'data';
  const database = await blaming(setting, () =>
    Database.open(settings.database ?? join(settings.data, 'soapstone.db')),
  );
  try {
    const ofServices = Object.fromEntries(enabled.map(({ service }) => [service.name, service.migrations ?? []]));
    await blaming(setting, () => migrate(database, { ...SHARED_MIGRATIONS, ...ofServices }));
  } catch (error) {
    await database.close();
    throw error;
  }
  const blobs = new Blobs(settings.blobs ?? join(settings.data, 'blobs'), database);
  return { database, secrets, blobs, jobs: new Jobs(clock) };
}
