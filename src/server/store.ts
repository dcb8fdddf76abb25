import { join } from 'node:path';
import { captureMigrations } from '../admin/capture/exchanges.js';
import { exchangeMigrations } from '../exchange/tables.js';
import type { Clock } from '../security/clock.js';
import type { Service, ServiceContext } from '../services/service.js';
import { accountMigrations } from '../store/accounts/tables.js';
import { auditMigrations } from '../store/audit.js';
import type { Installation } from '../store/backup/backup.js';
import { blobMigrations, Blobs } from '../store/blobs.js';
import { Database } from '../store/database.js';
import { Jobs } from '../store/jobs/jobs.js';
import { jobMigrations } from '../store/jobs/tables.js';
import { migrate, type Migrations } from '../store/migrations.js';
import { KEY_FILE, SecretBox } from '../store/secret-box.js';
import type { Configuration } from './configuration.js';
import type { ServerSettings } from './settings.js';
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

export function installationOf(settings: ServerSettings, services: readonly Service[]): Installation {
  const ofServices = Object.fromEntries(services.map(({ name, migrations = [] }) => [name, migrations]));
  return {
    database: settings.database ?? join(settings.data, 'soapstone.db'),
    blobs: settings.blobs ?? join(settings.data, 'blobs'),
    keyFile: join(settings.data, KEY_FILE),
    key: settings.secretKey,
    certs: settings.certs ?? join(settings.data, 'certs'),
    migrations: { ...SHARED_MIGRATIONS, ...ofServices },
  };
}

/** Opens the database, brings it up to date, and builds what rests on it. The caller closes the database. */
export async function openStore({ settings, enabled }: Configuration, clock: Clock): Promise<Store> {
  const installation = installationOf(
    settings,
    enabled.map(({ service }) => service),
  );
  const secrets = await blaming('data', () => SecretBox.load(settings.data, settings.secretKey));
  const setting = settings.database ? 'database' : 'data';
  const database = await blaming(setting, () => Database.open(installation.database));
  try {
    await blaming(setting, () => migrate(database, installation.migrations));
  } catch (error) {
    await database.close();
    throw error;
  }
  const blobs = new Blobs(installation.blobs, database);
  return { database, secrets, blobs, jobs: new Jobs(clock) };
}
