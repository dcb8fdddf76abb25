// Runs a command with SOAPSTONE_TEST_POSTGRES naming a throwaway PostgreSQL server on loopback.
// It syncs nothing to the disk unless it is --durable.
// Usage: node scripts/with-postgres.js [--durable] npx mocha test/store/database.test.ts
import { execFileSync, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';

const durable = process.argv[2] === '--durable';
const [command, ...args] = process.argv.slice(durable ? 3 : 2);
if (!command) {
  console.error('Usage: node scripts/with-postgres.js [--durable] COMMAND [ARGUMENT...]');
  process.exit(2);
}

// Debian keeps the server's programs off the PATH.
const debian = '/usr/lib/postgresql';
const programs = existsSync(debian) ? join(debian, String(Math.max(...readdirSync(debian).map(Number))), 'bin') : '';

// PostgreSQL refuses to run as root.
const idOfPostgres = (flag) => Number(execFileSync('id', [flag, 'postgres']));
const owner = process.getuid?.() === 0 ? { uid: idOfPostgres('-u'), gid: idOfPostgres('-g') } : undefined;

async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

const folder = mkdtempSync(join(tmpdir(), 'soapstone-postgres-'));
const run = (program, ...flags) =>
  execFileSync(join(programs, program), ['-D', 'data', ...flags], {
    ...owner,
    cwd: folder,
    stdio: ['ignore', 'ignore', 'inherit'],
  });

try {
  if (owner) chownSync(folder, owner.uid, owner.gid);
  const password = randomBytes(16).toString('hex');
  writeFileSync(join(folder, 'password'), password);
  run('initdb', '-U', 'soapstone', '--auth=password', '--pwfile=password', '-E', 'UTF8', '--no-locale', '--no-sync');
  const port = await freePort();
  run('pg_ctl', 'start', '-w', '-l', 'log', '-o', `-h 127.0.0.1 -p ${port} -k "" -c fsync=${durable ? 'on' : 'off'}`);

  const url = `postgres://soapstone:${password}@127.0.0.1:${port}/postgres`;
  const child = spawn(command, args, { stdio: 'inherit', env: { ...process.env, SOAPSTONE_TEST_POSTGRES: url } });
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => child.kill(signal));
  const [status] = await once(child, 'exit');
  process.exitCode = status ?? 1;
} finally {
  if (existsSync(join(folder, 'data', 'postmaster.pid'))) run('pg_ctl', 'stop', '-m', 'immediate');
  rmSync(folder, { recursive: true, force: true });
}
