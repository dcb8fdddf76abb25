import { mkdir, readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import { z } from 'zod';
import { soapUiProjects } from '../admin/soapui/project.js';
import { services } from '../services/index.js';
import type { SandboxInfo } from '../services/sandbox.js';
import type { Service } from '../services/service.js';
import { errorCode } from '../store/error-code.js';
import { writePrivateFile } from '../store/files.js';
import { CommandError } from './command-error.js';

export interface SoapUiFlags {
  readonly out: string;
  readonly data?: string;
  readonly credentials: boolean;
}

const sandboxFile = z.object({
  ...{ url: z.url(), adminUrl: z.string(), adminToken: z.string(), ca: z.string(), serverCert: z.string() },
  identities: z.record(z.string(), z.record(z.string(), z.string())),
});

/** Returns the paths of the projects. Nothing is written unless everything could be read. */
export async function writeSoapUiFiles(
  { out, data, credentials }: SoapUiFlags,
  env: NodeJS.ProcessEnv,
): Promise<string[]> {
  const sandbox = credentials
    ? await readSandbox(join(data ?? (env.SOAPSTONE_DATA || 'data'), 'sandbox.json'))
    : undefined;
  const runs = (service: Service): boolean =>
    !sandbox || Object.keys(service.sandbox?.identities ?? {}).every((name) => name in sandbox.identities);
  const projects = await soapUiProjects(services.filter(runs), sandbox);

  const files = new Map<string, string | Buffer>(projects.map(({ file, text }) => [file, text]));
  for (const [name, path] of projects.flatMap(({ companions }) => [...companions])) {
    files.set(name, await readFile(path).catch(failing(`Cannot read ${path}`)));
  }
  await mkdir(out, { recursive: true }).catch(failing(`Cannot create ${out}`));
  for (const [name, content] of files) {
    await (sandbox ? writePrivateFile : writeFile)(join(out, name), content).catch(
      failing(`Cannot write ${join(out, name)}`),
    );
  }
  return projects.map(({ file }) => join(out, file));
}

async function readSandbox(file: string): Promise<SandboxInfo> {
  const advice = 'Start "soapstone serve --sandbox" first, name its folder with --data, or add --no-credentials.';
  const text = await readFile(file, 'utf8').catch(failing(`Cannot read ${file}`, ` ${advice}`));
  try {
    return sandboxFile.parse(JSON.parse(text));
  } catch {
    throw new CommandError(`${file} is not as a sandbox writes it. ${advice}`, 2);
  }
}

function failing(what: string, advice: string = ''): (error: unknown) => never {
  return (error) => {
    throw new CommandError(`${what} (${errorCode(error)}).${advice}`, 2);
  };
}
