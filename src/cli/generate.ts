import { Command } from 'commander';

export function generateCommand(): Command {
  return new Command('generate')
    .description('Write TypeScript types, handler interfaces and descriptors for a WSDL')
    .argument('<wsdl>', 'a WSDL 1.1 file')
    .requiredOption('--out <dir>', 'the folder to write to')
    .option('--fetch', 'download the WSDL and the imports that have an HTTP address')
    .action(generate);
}

async function generate(wsdl: string, flags: { out: string; fetch?: boolean }): Promise<void> {
  const { openContract } = await import('./open-contract.js');
  const { emit } = await import('../codegen/emit.js');
  const { planFor } = await import('../codegen/plan.js');
  const { writeModules } = await import('./write-modules.js');
  const contract = await openContract(wsdl, flags);
  if (contract.services.length === 0) {
    process.stderr.write(`soapstone: warning: ${wsdl} has no SOAP binding, so only its types are written.\n`);
  }
  for (const path of writeModules(flags.out, emit([contract]))) process.stdout.write(`${path}\n`);
  for (const [{ name }, { handler, constant }] of planFor([contract], contract.services).services) {
    process.stderr.write(`${name}: implement ${handler}, and pass ${constant} to endpoint() or createClient().\n`);
  }
}
