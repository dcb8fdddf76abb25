import { callCommand } from '../../../src/cli/call.js';
import { CommandError } from '../../../src/cli/command-error.js';

/** Runs `soapstone call` in this process, which is a second faster than starting one. */
export async function call(...args: string[]) {
  const result = { status: 0, stdout: '', stderr: '' };
  const [out, err] = [process.stdout.write, process.stderr.write];
  process.stdout.write = (text) => Boolean((result.stdout += text));
  process.stderr.write = (text) => Boolean((result.stderr += text));
  try {
    await callCommand().exitOverride().parseAsync(args, { from: 'user' });
  } catch (error) {
    if (!(error instanceof CommandError)) throw error;
    result.status = error.exitCode;
    result.stderr += error.message;
  } finally {
    [process.stdout.write, process.stderr.write] = [out, err];
  }
  return result;
}
