import { spawn, type SpawnOptionsWithoutStdio } from 'node:child_process';
import { once } from 'node:events';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { projectRoot } from './reference.js';

export interface RunOptions extends SpawnOptionsWithoutStdio {
  input?: string | Uint8Array;
}

const start = (command: string, args: string[], options: SpawnOptionsWithoutStdio = {}) =>
  spawn(command, args, { timeout: 170_000, ...options, env: { ...process.env, ...options.env } });

/** Runs a program without blocking this process, where the server under test may live. `env` adds to ours. */
export async function run(command: string, args: string[], { input, ...options }: RunOptions = {}) {
  const child = start(command, args, options);
  child.stdin.on('error', () => undefined).end(input);
  const [stdout, stderr, [status]] = await Promise.all([text(child.stdout), text(child.stderr), once(child, 'close')]);
  return { status: status as number | null, stdout, stderr };
}

/** The built command, which is what users run. The npm test scripts build it first. */
export const CLI = join(projectRoot, 'dist/cli/main.js');

/** Runs `soapstone`, to its end. */
export const runCli = (args: string[], options?: RunOptions) => run(process.execPath, [CLI, ...args], options);

/** Starts `soapstone`. The caller ends it. */
export const spawnCli = (args: string[], options?: SpawnOptionsWithoutStdio) =>
  start(process.execPath, [CLI, ...args], options);

/** Runs a script with Debian's Python and returns what it prints. If it fails, the error holds its output. */
export async function runPython(script: string, args: string[] = [], options: RunOptions = {}) {
  // `requests` lets these variables outrank the CA that a session is given.
  const env = {
    REQUESTS_CA_BUNDLE: undefined,
    CURL_CA_BUNDLE: undefined,
    PYTHONDONTWRITEBYTECODE: '1',
    ...options.env,
  };
  const { status, stdout, stderr } = await run('/usr/bin/python3', [script, ...args], { ...options, env });
  if (status !== 0) throw new Error(`${script} ended with status ${status}\n${stdout}${stderr}`);
  return stdout;
}
