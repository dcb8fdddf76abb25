import { existsSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { BANNER } from '../codegen/print.js';
import { CommandError } from './command-error.js';

/** Writes generated modules and returns their paths. If one would replace a file of the user's own, none is written. */
export function writeModules(folder: string, modules: ReadonlyMap<string, string>): string[] {
  const paths = [...modules.keys()].map((name) => join(folder, name));
  try {
    const foreign = paths.find((path) => existsSync(path) && !readFileSync(path, 'utf8').includes(BANNER));
    if (foreign) throw new CommandError(`${foreign} is not a generated file. Move it, or choose another --out.`, 2);
    mkdirSync(folder, { recursive: true });
    for (const [name, text] of modules) writeFileSync(join(folder, name), text);
  } catch (error) {
    throw error instanceof CommandError
      ? error
      : new CommandError(`Cannot write to ${folder}: ${(error as Error).message}`);
  }
  return paths;
}
