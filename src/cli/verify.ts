import { Command, InvalidArgumentError, Option } from 'commander';
import type { VerifyFlags } from './verify-file.js';

const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];

function time(value: string): Date {
  const date = new Date(value);
  if (/^\d{4}-\d\d-\d\d/.test(value) && !Number.isNaN(date.getTime())) return date;
  throw new InvalidArgumentError('Write it as 2024-05-31 or 2024-05-31T12:00:00Z.');
}

export function verifyCommand(): Command {
  return new Command('verify')
    .description('Check the signatures of an XML document and explain any failure')
    .argument('<file>', 'the document, or - for standard input')
    .option('--trust <file>', 'certificates to trust, in PEM or DER; repeatable', collect)
    .option('--signature-only', 'only the cryptographic verdict: no trust, XAdES or algorithm policy')
    .option('--json', 'write the report as JSON')
    .option('--canonical', 'also show the bytes that were digested and signed')
    .option('--embedded', 'verify the element that holds the signature as a document of its own')
    .option(
      '--cert <file>',
      "the signer's certificate or intermediates, if the signature lacks them; repeatable",
      collect,
    )
    .option('--crl <file>', 'a revocation list; repeatable', collect)
    .option('--fetch-crls', 'fetch the revocation lists that trusted certificates name')
    .option('--tsa-trust <file>', 'time-stamp authorities to trust; repeatable', collect)
    .addOption(new Option('--at <time>', 'judge certificates as of this time').argParser(time))
    .option('--allow-weak', 'accept SHA-1 and keys of 1024 bits')
    .addHelpText('after', '\nExit status: 0 valid, 1 invalid or unsigned, 2 unusable input.')
    .action(async (file: string, flags: VerifyFlags) => {
      const [{ verifyFile }, { formatVerdict }] = await Promise.all([
        import('./verify-file.js'),
        import('./verify-text.js'),
      ]);
      const verdict = await verifyFile(file, flags);
      process.stdout.write(`${flags.json ? JSON.stringify(verdict, undefined, 2) : formatVerdict(verdict)}\n`);
      process.exitCode = verdict.valid ? 0 : 1;
    });
}
