// Compiles src/ into dist/, incrementally.
// Every install from git waits for this, so checking is left to `npm run typecheck`.
import { spawnSync } from 'node:child_process';
import { chmodSync, cpSync, existsSync, rmSync } from 'node:fs';
import { createRequire } from 'node:module';

const CONSOLE = 'admin/console/browser';

// The compiler trusts its cache, and would not notice that the output is gone.
if (!existsSync('dist')) rmSync('.cache/build.tsbuildinfo', { force: true });
if (!existsSync(`dist/${CONSOLE}`)) rmSync('.cache/console.tsbuildinfo', { force: true });

const tsc = createRequire(import.meta.url).resolve('typescript/bin/tsc');
for (const project of ['.', `src/${CONSOLE}`]) {
  const { status } = spawnSync(process.execPath, [tsc, '-p', project, '--noCheck'], { stdio: 'inherit' });
  if (status !== 0) process.exit(status ?? 1);
}
cpSync(`src/${CONSOLE}`, `dist/${CONSOLE}`, { recursive: true, filter: (path) => !/\.(ts|json)$/.test(path) });
if (existsSync('dist/cli/main.js')) chmodSync('dist/cli/main.js', 0o755);
