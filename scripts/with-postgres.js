// Runs a command with SOAPSTONE_TEST_POSTGRES naming a throwaway PostgreSQL server on loopback.
// It syncs nothing to the disk unless it is --durable.
// Usage: node scripts/with-postgres.js [--durable] npx mocha test/store/database.test.ts
import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { startPostgres } from './postgres.js';

const durable = process.argv[2] === '--durable';
const [command, ...args] = process.argv.slice(durable ? 3 : 2);
if (!command) {
  console.error('Usage: node scripts/with-postgres.js [--durable] COMMAND [ARGUMENT...]');
  process.exit(2);
}

const postgres = await startPostgres({ durable });
try {
  const env = { ...process.env, SOAPSTONE_TEST_POSTGRES: postgres.url };
  const child = spawn(command, args, { stdio: 'inherit', env });
  for (const signal of ['SIGINT', 'SIGTERM']) process.on(signal, () => child.kill(signal));
  const [status] = await once(child, 'exit');
  process.exitCode = status ?? 1;
} finally {
  await postgres.remove();
}
