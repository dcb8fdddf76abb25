// Makes a fresh or updated clone ready to run: installs when the lock file has changed, then builds.
import { spawnSync } from 'node:child_process';
import { statSync } from 'node:fs';

const modified = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0;

if (modified('node_modules/.package-lock.json') < modified('package-lock.json')) {
  // Installing also builds, through the `prepare` script.
  const { status } = spawnSync('npm ci --include=dev', { stdio: 'inherit', shell: true });
  process.exit(status ?? 1);
}
await import('./build.js');
