import { Command } from 'commander';
import type { SoapUiFlags } from './soapui-files.js';

export function soapUiCommand(): Command {
  return new Command('soapui')
    .description("Write a SoapUI 5 project with a test suite for each of the sandbox's services")
    .requiredOption('--out <dir>', 'where the projects and their keystores go; earlier ones are replaced')
    .option('--data <dir>', "the sandbox's data folder (default: ./data)")
    .option('--no-credentials', 'leave out passwords and keystores; this needs no sandbox')
    .action(async (flags: SoapUiFlags) => {
      const { writeSoapUiFiles } = await import('./soapui-files.js');
      for (const file of await writeSoapUiFiles(flags, process.env)) process.stdout.write(`${file}\n`);
    });
}
