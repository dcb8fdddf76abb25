import { writeFileSync } from 'node:fs';
import { Command, Option } from 'commander';
import type { SignOptions } from '../security/signature/sign.js';
import { CommandError } from './command-error.js';

interface SignFlags {
  readonly cert: string;
  readonly key: string;
  readonly out?: string;
  readonly plain?: boolean;
  readonly hash: SignOptions['hash'];
  readonly c14n: SignOptions['canonicalization'];
}

export function signCommand(): Command {
  return new Command('sign')
    .description('Add an enveloped XAdES-BES signature to an XML document')
    .argument('<file>', 'the document, or - for standard input')
    .requiredOption('--cert <file>', "the signer's certificate, optionally followed by its chain")
    .requiredOption('--key <file>', 'its PEM private key; a passphrase is read from SOAPSTONE_KEY_PASSPHRASE')
    .option('--out <file>', 'where to write the result, instead of standard output')
    .option('--plain', 'plain XMLDSig, without XAdES properties')
    .addOption(
      new Option('--hash <name>', 'the hash').choices(['sha1', 'sha256', 'sha384', 'sha512']).default('sha256'),
    )
    .addOption(
      new Option('--c14n <form>', 'the canonical form').choices(['exclusive', 'inclusive']).default('exclusive'),
    )
    .action(sign);
}

async function sign(file: string, { cert, key, out, plain, hash, c14n }: SignFlags): Promise<void> {
  const [{ readCredentialInput, readXmlInput }, { SignatureError }, { signXml }, { signXades }] = await Promise.all([
    import('./input-file.js'),
    import('../security/signature/errors.js'),
    import('../security/signature/sign.js'),
    import('../security/xades/sign.js'),
  ]);
  const credential = readCredentialInput(cert, key);
  const document = readXmlInput(file);
  const options = { credential, hash, canonicalization: c14n };
  try {
    const signed = plain ? signXml(document, options) : signXades(document, { ...options, signingTime: new Date() });
    if (out === undefined) process.stdout.write(signed);
    else writeFileSync(out, signed);
  } catch (error) {
    if (error instanceof SignatureError) throw new CommandError(error.message, 2);
    const { code, syscall } = error as NodeJS.ErrnoException;
    throw syscall ? new CommandError(`Cannot write ${out} (${code}).`, 2) : error;
  }
}
