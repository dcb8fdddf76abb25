// Usage: npm run bench [-- PART...]. docs/performance.md describes the parts. Linux only.
import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { cpus, totalmem } from 'node:os';
import { join } from 'node:path';

const node = (script: string) => [process.execPath, '--import', 'tsx', join(import.meta.dirname, `${script}.ts`)];

const USUAL = {
  peers: node('peers'),
  signatures: node('signatures'),
  sqlite: node('end-to-end'),
  postgres: [process.execPath, 'scripts/with-postgres.js', '--durable', ...node('end-to-end')],
  scale: node('scale'),
  size: node('size'),
  start: node('start'),
  security: node('security'),
};
const ON_REQUEST = {
  efti: node('efti-search'),
  wrapper: node('large-wrapper'),
  memory: node('memory'),
  hostile: ['env', 'SOAPSTONE_TEST_MEMORY_CAP=512', 'npx', 'mocha', 'test/interop/operations/hostile.test.ts'],
};
const PARTS = new Map(Object.entries({ ...USUAL, ...ON_REQUEST }));

const names = process.argv.length > 2 ? process.argv.slice(2) : Object.keys(USUAL);
const unknown = names.find((name) => !PARTS.has(name));
if (unknown) {
  console.error(`There is no part '${unknown}'. Choose from: ${[...PARTS.keys()].join(', ')}.`);
  process.exit(2);
}

/** The time that the processors have worked, and the time that a virtual machine's host has kept them waiting. */
function ticks() {
  const [user, nice, system, , , irq, softIrq, stolen] = readFileSync('/proc/stat', 'utf8')
    .split(/\s+/)
    .slice(1)
    .map(Number);
  return { worked: user + nice + system + irq + softIrq, stolen };
}

const gigabytes = Math.round(totalmem() / 2 ** 30);
console.log(`${cpus().length} cores of ${cpus()[0].model}, ${gigabytes} GiB, Node ${process.versions.node}`);
for (const name of names) {
  console.log(`\n## ${name}\n`);
  const [command, ...args] = PARTS.get(name);
  const before = ticks();
  const { status } = spawnSync(command, args, { stdio: 'inherit' });
  const after = ticks();
  const share = (after.stolen - before.stolen) / (after.worked - before.worked);
  if (share > 0.05) console.log(`A busy host added ${Math.round(100 * share)}% to the processor time of this part.`);
  if (status === 0) continue;
  console.error(`The part '${name}' failed.`);
  process.exitCode = 1;
}
