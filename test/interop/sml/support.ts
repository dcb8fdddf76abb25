import { run, type RunOptions } from '../../support/programs.js';

/** What a program prints. If it fails, the error holds its output. */
export async function output(command: string, args: string[], options?: RunOptions) {
  const { status, stdout, stderr } = await run(command, args, options);
  if (status !== 0) throw new Error(`${command} ended with status ${status}\n${stdout}${stderr}`);
  return stdout.trim();
}

export const dig = (port: number, ...args: string[]) => output('dig', ['-r', '@127.0.0.1', '-p', `${port}`, ...args]);
