#!/usr/bin/env node
import { Command, CommanderError } from 'commander';
import { version } from '../server/version.js';
import { adminCommand, runAdminCommand } from './admin.js';
import { callCommand } from './call.js';
import { backupCommand, restoreCommand } from './backup.js';
import { CommandError } from './command-error.js';
import { generateCommand } from './generate.js';
import { mockCommand } from './mock.js';
import { serveCommand } from './serve.js';
import { signCommand } from './sign.js';
import { soapUiCommand } from './soapui.js';
import { verifyCommand } from './verify.js';

// A command's file is loaded on every run, so it imports what it needs inside its action.
// prettier-ignore
const commands = [
  serveCommand(),
  generateCommand(),
  mockCommand(),
  callCommand(),
  verifyCommand(),
  signCommand(),
  soapUiCommand(),
  backupCommand(),
  restoreCommand(),
  adminCommand(),
];

const program = new Command('soapstone')
  .description('A WSDL-first SOAP server with wire-compatible European government services')
  .version(version)
  .exitOverride();
for (const command of commands) program.addCommand(command.copyInheritedSettings(program));

// A reader such as `head` may close the pipe early.
process.stdout.on('error', (error: NodeJS.ErrnoException) => {
  if (error.code !== 'EPIPE') throw error;
});

const words = process.argv.slice(2);
const [first = 'help'] = words;
try {
  const local = /^(help|-h|--help|-V|--version)$/.test(first) || commands.some((command) => command.name() === first);
  await (local ? program.parseAsync() : runAdminCommand(words));
} catch (error) {
  if (error instanceof CommanderError) {
    process.exitCode = error.exitCode === 0 ? 0 : 2;
  } else if (error instanceof CommandError) {
    process.stderr.write(`soapstone: ${error.message}\n`);
    process.exitCode = error.exitCode;
  } else {
    throw error;
  }
}
