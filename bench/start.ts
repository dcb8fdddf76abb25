// How soon a sandbox with every service is ready, and what it holds when idle.
import { setTimeout } from 'node:timers/promises';
import { figure, median, millisecondsOf, scaled } from './support/figures.js';
import { pinToLoadCore, temporaryFolder } from './support/processes.js';
import { type Sandbox, startSandbox } from './support/sandbox.js';

pinToLoadCore();
const data = temporaryFolder();
const seconds = [];
let sandbox: Sandbox;
for (let start = 0; start < 6; start++) {
  await sandbox?.stop();
  seconds.push((await millisecondsOf(async () => (sandbox = await startSandbox({}, data)))) / 1000);
}
const ready = sandbox.megabytes('VmRSS');
await setTimeout(scaled(60_000));
console.log(`First start, which makes the keys: ${figure(seconds[0])} s`);
console.log(`Later starts: ${figure(median(seconds.slice(1)))} s`);
console.log(`Resident when ready: ${figure(ready)} MB, and a minute later: ${figure(sandbox.megabytes('VmRSS'))} MB`);
await sandbox.stop();
