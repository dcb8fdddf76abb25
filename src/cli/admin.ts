import { json } from 'node:stream/consumers';
import { Command } from 'commander';
import type { OpenApiDocument } from '../admin/openapi.js';
import { AdminClient, type ConnectionFlags, UnreachableError } from './admin-client.js';
import { CommandError } from './command-error.js';

function withConnectionFlags(command: Command): Command {
  return command
    .option('--data <dir>', 'the folder whose sandbox.json names the server (default: ./data)')
    .option('--admin-url <url>', 'the admin listener (SOAPSTONE_ADMIN_URL)')
    .option('--admin-token <token>', 'its token (SOAPSTONE_ADMIN_TOKEN)');
}

export function adminCommand(): Command {
  return withConnectionFlags(new Command('commands'))
    .description("List the running server's admin commands, such as 'job list'")
    .action(async (flags: ConnectionFlags) => {
      const { paths } = await describe(await AdminClient.locate(flags, process.env));
      const operations = Object.values(paths).flatMap((methods) => Object.values(methods));
      const width = Math.max(...operations.map((operation) => operation['x-command'].length));
      const lines = operations.map(
        (operation) => `soapstone ${operation['x-command'].padEnd(width)}  ${operation.summary}\n`,
      );
      process.stdout.write(lines.sort().join(''));
    });
}

/** Runs a command that the server describes, so the command line always matches the services and the release there. */
export async function runAdminCommand(words: string[]): Promise<void> {
  const program = withConnectionFlags(new Command('soapstone'))
    .exitOverride()
    .configureHelp({ showGlobalOptions: true });
  const { operands } = program.parseOptions(words);
  let client: AdminClient;
  let document: OpenApiDocument;
  try {
    client = await AdminClient.locate(program.opts(), process.env);
    document = await describe(client);
  } catch (error) {
    if (!(error instanceof UnreachableError)) throw error;
    const message = `'${operands[0] ?? words[0]}' is not in 'soapstone --help', so it needs a running server.`;
    throw new CommandError(`${message}\n${error.message}`, error.exitCode);
  }
  const { defineOperation } = await import('./admin-operation.js');
  for (const [path, methods] of Object.entries(document.paths)) {
    for (const [method, operation] of Object.entries(methods)) {
      const command = operation['x-command'].split(' ').reduce(subcommand, program);
      command.description(operation.summary);
      if (!operands.includes(command.name())) continue;
      defineOperation(command, { path, method: method.toUpperCase(), ...operation }, client);
    }
  }
  await program.parseAsync(words, { from: 'user' });
}

function subcommand(parent: Command, name: string): Command {
  return parent.commands.find((command) => command.name() === name) ?? parent.command(name);
}

async function describe(client: AdminClient): Promise<OpenApiDocument> {
  const reply = await client.call('GET', '/api/openapi.json');
  const document = (await json(reply).catch(() => undefined)) as OpenApiDocument | undefined;
  if (!document?.paths) throw new CommandError('That address is not the admin listener of a Soapstone server.');
  return document;
}
