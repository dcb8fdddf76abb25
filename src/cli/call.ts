import { Command, InvalidArgumentError, Option } from 'commander';
import type { CallFlags } from './call/flags.js';

function seconds(value: string): number {
  if (Number(value) > 0 && Number(value) <= 86_400) return Number(value);
  throw new InvalidArgumentError('Give a number of seconds, at most 86400.');
}

function httpHeader(line: string, earlier: Record<string, string> = {}): Record<string, string> {
  const [, name, value = ''] = /^([\w!#$%&'*+.^`|~-]+):[ \t]*([\t -~]*)$/.exec(line) ?? [];
  if (name) return { ...earlier, [name]: value };
  throw new InvalidArgumentError("Write it as 'Name: value', in ASCII.");
}

const HELP = `
A password that is left out is read from SOAPSTONE_PASSWORD, and a key's passphrase from SOAPSTONE_KEY_PASSPHRASE.

Exit status: 0 a reply, 1 a fault, 2 unusable input (no message was sent), 3 no usable reply.`;

export function callCommand(): Command {
  return new Command('call')
    .description('Send one operation, from JSON or XML')
    .argument('<target>', "a WSDL file, an endpoint's URL, or a path in the running sandbox")
    .argument('[operation]', 'without one, the operations are listed')
    .argument('[input]', 'JSON, or XML: an Envelope or the element in its Body')
    .option('--url <url>', 'where to send it; the address in a WSDL is never used')
    .option('--input <file>', 'read the input from a file, or - for standard input')
    .option('--headers <json>', 'the header blocks that the contract declares')
    .option('--sample', 'print a sample input, and send nothing')
    .option('--xml', 'print XML instead of JSON')
    .addOption(new Option('--soap <version>', "(default: the contract's first)").choices(['1.1', '1.2']))
    .option('--mtom', 'send binary content as MTOM, even if the contract does not ask for it')
    .option('--http-header <line>', "such as 'X-Tenant: 7'; repeatable", httpHeader)
    .option('--timeout <seconds>', 'for the call, and for each download', seconds, 30)
    .option('--no-validate', 'check neither the input nor the reply against the schema')
    .option('--fetch', 'also download imports from other hosts')
    .optionsGroup('Security:')
    .addOption(
      new Option('--as <identity>', 'act as this identity of the sandbox').conflicts(['cert', 'key', 'basic', 'token']),
    )
    .option('--data <dir>', "the folder of the sandbox's sandbox.json (default: ./data)")
    .option('--ca <file>', "the authorities to trust for TLS, in place of the system's")
    .option('--cert <file>', 'our certificate, for TLS, --sign and --decrypt')
    .option('--key <file>', 'its PEM private key')
    .option('--basic <user[:password]>', 'log in with HTTP Basic')
    .option('--token <user[:password]>', 'log in with a UsernameToken')
    .addOption(
      new Option('--password-type <type>', 'for --token (default: text)').choices(['text', 'digest', 'sha1-digest']),
    )
    .option('--addressing', 'add WS-Addressing headers')
    .option('--timestamp', 'add a Timestamp')
    .option('--sign', 'sign the request')
    .option('--encrypt <file>', 'encrypt the request for this certificate')
    .option('--verify <file>', 'demand a reply that is signed by this certificate, or one that it issued')
    .option('--decrypt', 'demand a reply that is encrypted for us')
    .addHelpText('after', HELP)
    .action(async (target: string, operation: string | undefined, input: string | undefined, flags: CallFlags) => {
      const { call } = await import('./call/call.js');
      await call({ target, operation, input }, flags);
    });
}
