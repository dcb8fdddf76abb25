import { Command } from 'commander';
import { StartError } from '../server/start-error.js';
import { CommandError } from './command-error.js';
import { parsePort } from './port.js';
import { welcome } from './welcome.js';

interface Flags {
  readonly sandbox?: boolean;
  readonly config?: string;
  readonly data?: string;
  readonly certs?: string;
  readonly port?: number;
  readonly adminPort?: number;
  readonly dnsPort?: number;
}

export function serveCommand(): Command {
  return new Command('serve')
    .description('Run the server')
    .option('--sandbox', 'create a CA, identities and simulated back offices, for development and CI')
    .option('--config <file>', 'a JSON file of settings')
    .option('--data <dir>', 'where everything is stored (default: ./data)')
    .option('--certs <dir>', "where the sandbox's keys are stored (default: <data>/certs)")
    .option('--port <n>', 'the SOAP port; 0 picks a free one (default: 8443)', parsePort)
    .option('--admin-port <n>', 'the admin port (default: 8080)', parsePort)
    .option('--dns-port <n>', "the port of the SML's DNS (default: 8053)", parsePort)
    .action(serve);
}

async function serve({ sandbox, config, adminPort, dnsPort, ...flags }: Flags): Promise<void> {
  // Listening begins at once: a script may send its signal the moment that sandbox.json appears.
  const signalled = new Promise<void>((resolve) => {
    for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => resolve());
  });
  // The server logs a failure. A signal that comes during the start waits for it.
  let reload = (): unknown => (reloadIsDue = true);
  let reloadIsDue = false;
  // On a terminal it means that the window has closed, and still ends the server.
  if (!process.stderr.isTTY) process.on('SIGHUP', () => reload());
  const { startServer } = await import('../server/server.js');
  const settings = {
    ...flags,
    ...(adminPort !== undefined && { admin: { port: adminPort } }),
    ...(dnsPort !== undefined && { dns: { port: dnsPort } }),
  };
  const server = await startServer({ sandbox, config, env: process.env, settings }).catch((error: unknown) => {
    throw error instanceof StartError ? new CommandError(error.message) : error;
  });
  reload = () => server.reloadCertificates().catch(() => undefined);
  if (reloadIsDue) reload();
  // Standard output is for the JSON log alone.
  if (server.sandbox) process.stderr.write(welcome(server, server.sandbox));
  await signalled;
  await server.stop();
}
