// A throwaway PostgreSQL server on loopback, for tests.
import { execFile, execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { chownSync, existsSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs';
import { createServer } from 'node:net';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { promisify } from 'node:util';

// Debian keeps the server's programs off the PATH.
const debian = '/usr/lib/postgresql';
const programs = existsSync(debian) ? join(debian, String(Math.max(...readdirSync(debian).map(Number))), 'bin') : '';

const idOfPostgres = (flag) => Number(execFileSync('id', [flag, 'postgres']));

async function freePort() {
  const probe = createServer().listen(0, '127.0.0.1');
  await once(probe, 'listening');
  const { port } = probe.address();
  await once(probe.close(), 'close');
  return port;
}

/** Starts one. `crash` ends it with no checkpoint, `start` recovers it, and `remove` leaves nothing. */
export async function startPostgres({ durable = false } = {}) {
  // PostgreSQL refuses to run as root.
  const owner = process.getuid?.() === 0 ? { uid: idOfPostgres('-u'), gid: idOfPostgres('-g') } : undefined;
  const folder = mkdtempSync(join(tmpdir(), 'soapstone-postgres-'));
  const run = (program, ...flags) =>
    promisify(execFile)(join(programs, program), ['-D', 'data', ...flags], { ...owner, cwd: folder });
  const [password, port] = [randomBytes(16).toString('hex'), await freePort()];
  const server = {
    url: `postgres://soapstone:${password}@127.0.0.1:${port}/postgres`,
    start: () =>
      run(
        'pg_ctl',
        'start',
        '-w',
        '-l',
        'log',
        '-o',
        `-h 127.0.0.1 -p ${port} -k "" -c fsync=${durable ? 'on' : 'off'}`,
      ),
    crash: () => run('pg_ctl', 'stop', '-m', 'immediate'),
    async remove() {
      if (existsSync(join(folder, 'data', 'postmaster.pid'))) await server.crash();
      rmSync(folder, { recursive: true, force: true });
    },
  };
  try {
    if (owner) chownSync(folder, owner.uid, owner.gid);
    writeFileSync(join(folder, 'password'), password);
    await run('initdb', '-U', 'soapstone', '--auth=password', '--pwfile=password', '-E', 'UTF8', '--no-locale', '-N');
    await server.start();
    return server;
  } catch (error) {
    await server.remove();
    throw error;
  }
}
