// Regenerates src/generated/<service>/ from wsdl/<service>/ and xsd/<service>/.
// Usage: npm run generate -- [--check] [service]
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { parseArgs } from 'node:util';
import { emit } from '../src/codegen/emit.js';
import { ContractError } from '../src/contract/errors.js';
import { ContractLoader } from '../src/contract/load.js';
import { verifySchema } from '../src/contract/verify.js';

const OUTPUT = join('src', 'generated');

function foldersIn(parent: string): string[] {
  if (!existsSync(parent)) return [];
  return readdirSync(parent, { withFileTypes: true }).flatMap((entry) => (entry.isDirectory() ? entry.name : []));
}

function filesIn(folder: string, extension: string): string[] {
  if (!existsSync(folder)) return [];
  const names = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith(extension));
  return names.map((name) => name.replaceAll('\\', '/')).sort();
}

function modulesOf(service: string): Map<string, string> {
  const loader = new ContractLoader();
  const contracts = filesIn(join('wsdl', service), '.wsdl').map((name) => {
    const path = join('wsdl', service, name);
    const contract = loader.contract(path);
    for (const warning of contract.warnings) console.warn(warning);
    for (const { schema } of contract.services) verifySchema(path, schema);
    return contract.services.some(({ ports }) => ports.length > 0) ? contract : { ...contract, services: [] };
  });
  const schemas = loader.schemas(filesIn(join('xsd', service), '.xsd').map((name) => join('xsd', service, name)));
  for (const { path, schema } of schemas) verifySchema(path, schema);
  if (contracts.length + schemas.length === 0) return new Map();
  return emit(contracts, { schemas, runtime: '../../soap/runtime.js' });
}

/** Returns the files that differ, after bringing them up to date unless this is only a check. */
function update(service: string, check: boolean): string[] {
  const folder = join(OUTPUT, service);
  const modules = modulesOf(service);
  const stale = [...new Set([...modules.keys(), ...filesIn(folder, '.ts')])].filter(
    (name) => !existsSync(join(folder, name)) || readFileSync(join(folder, name), 'utf8') !== modules.get(name),
  );
  for (const name of check ? [] : stale) {
    const text = modules.get(name);
    mkdirSync(folder, { recursive: true });
    if (text === undefined) rmSync(join(folder, name));
    else writeFileSync(join(folder, name), text);
  }
  return stale.map((name) => join(folder, name));
}

const { values, positionals } = parseArgs({ options: { check: { type: 'boolean' } }, allowPositionals: true });
const known = [...new Set(['wsdl', 'xsd', OUTPUT].flatMap(foldersIn))].sort();
for (const service of positionals.length > 0 ? positionals : known) {
  try {
    if (!known.includes(service)) throw new ContractError({ file: join('wsdl', service), line: 1 }, 'No such folder.');
    for (const file of update(service, values.check === true)) {
      console.log(values.check ? `${file} is stale. Run: npm run generate` : `Updated ${file}`);
      if (values.check) process.exitCode = 1;
    }
  } catch (error) {
    if (!(error instanceof ContractError)) throw error;
    console.error(error.message);
    process.exitCode = 1;
  }
}
