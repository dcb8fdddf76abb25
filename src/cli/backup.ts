import { Command } from 'commander';
import type { Installation, Manifest } from '../store/backup/backup.js';
import { CommandError } from './command-error.js';

interface Flags {
  readonly config?: string;
  readonly data?: string;
  readonly certs?: string;
}

export function backupCommand(): Command {
  return withLocation(new Command('backup'))
    .description('Copy the database, the blobs and the secret key; the server may be running')
    .argument('<dir>', 'a new or empty folder')
    .action(async (folder: string, flags: Flags) => {
      const { backUp } = await import('../store/backup/backup.js');
      await run(flags, (installation) => backUp(installation, folder, new Date()), `Backed up to ${folder}`);
    });
}

export function restoreCommand(): Command {
  return withLocation(new Command('restore'))
    .description('Fill an empty installation, on either database, from a backup')
    .argument('<dir>', 'the backup')
    .action(async (folder: string, flags: Flags) => {
      const { restore } = await import('../store/backup/backup.js');
      await run(flags, (installation) => restore(folder, installation), `Restored from ${folder}`);
    });
}

function withLocation(command: Command): Command {
  return command
    .option('--config <file>', "the server's JSON file of settings")
    .option('--data <dir>', "the server's data folder (default: ./data)")
    .option('--certs <dir>', "where the sandbox's keys are stored (default: <data>/certs)");
}

async function run(
  { config, ...settings }: Flags,
  work: (installation: Installation) => Promise<Manifest>,
  done: string,
): Promise<void> {
  const [{ loadConfiguration }, { blaming, StartError }, { installationOf }, { services }] = await Promise.all([
    import('../server/configuration.js'),
    import('../server/start-error.js'),
    import('../server/store.js'),
    import('../services/index.js'),
  ]);
  try {
    // No service starts, so none needs its settings.
    const sources = { config, env: process.env, settings: { ...settings, services: [] } };
    const installation = installationOf((await loadConfiguration(sources, services)).settings, services);
    const { createdAt, blobs } = await blaming('Nothing was changed', () => work(installation));
    process.stdout.write(
      `${done}: the state of ${createdAt}, with ${blobs} ${blobs === 1 ? 'file' : 'files'} of content.\n`,
    );
  } catch (error) {
    throw error instanceof StartError ? new CommandError(error.message) : error;
  }
}
