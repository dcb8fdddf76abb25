import { type ChildProcess, execFileSync, spawn, type SpawnOptions } from 'node:child_process';
import { once } from 'node:events';
import { mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

export const projectRoot = join(import.meta.dirname, '../..');
export const CLI = join(projectRoot, 'dist/cli/main.js');

const [SERVER_CORE, LOAD_CORE] = ['0', '1'];
const children: ChildProcess[] = [];
const folders: string[] = [];

process.on('exit', () => {
  for (const child of children) child.kill('SIGKILL');
  for (const folder of folders) rmSync(folder, { recursive: true, force: true, maxRetries: 5 });
});
for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => process.exit(1));

export function temporaryFolder() {
  folders.push(mkdtempSync(join(tmpdir(), 'soapstone-bench-')));
  return folders.at(-1);
}

/** Moves this process, and the programs that it runs, to the core that servers are not on. */
export function pinToLoadCore() {
  execFileSync('taskset', ['--all-tasks', '--cpu-list', '--pid', LOAD_CORE, String(process.pid)]);
}

/** Starts a program on the servers' core. It ends with this process at the latest. */
export function spawnServer(command: string[], options: SpawnOptions) {
  const child = spawn('taskset', ['--cpu-list', SERVER_CORE, ...command], options);
  children.push(child);
  const ended = once(child, 'exit');
  return {
    child,
    /** Resident memory now (`VmRSS`) or at its peak (`VmHWM`). */
    megabytes(field: 'VmRSS' | 'VmHWM') {
      const status = readFileSync(`/proc/${child.pid}/status`, 'utf8');
      return (Number(RegExp(`${field}:\\s*(\\d+)`).exec(status)[1]) * 1024) / 1e6;
    },
    resetPeak: () => writeFileSync(`/proc/${child.pid}/clear_refs`, '5'),
    async stop() {
      child.kill();
      await ended;
    },
  };
}

/** With BENCH_PROFILE=folder, each Node server leaves a CPU profile there. */
export const NODE = [
  process.execPath,
  ...(process.env.BENCH_PROFILE ? ['--cpu-prof', `--cpu-prof-dir=${process.env.BENCH_PROFILE}`] : []),
];

/** Starts a server that prints its URL once it listens. */
export async function startPeer(command: string[]) {
  const server = spawnServer(command, { stdio: ['ignore', 'pipe', 'inherit'] });
  const [line] = await Promise.race([once(server.child.stdout, 'data'), once(server.child, 'exit')]);
  if (!Buffer.isBuffer(line)) throw new Error(`${command.join(' ')} ended with status ${line}`);
  server.child.stdout.resume();
  return { ...server, url: String(line).trim() };
}

export const nodePeer = (name: string) => [...NODE, join(projectRoot, 'bench/peers/server.js'), name];
