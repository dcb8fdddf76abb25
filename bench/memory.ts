// Does memory stay flat under ten minutes of mixed calls? Every service runs, and messages are captured.
import assert from 'node:assert/strict';
import { setTimeout } from 'node:timers/promises';
import { etrustexCalls, puescCalls, smlCalls } from './support/calls.js';
import { median, printTable, scaled } from './support/figures.js';
import { load } from './support/load.js';
import { pinToLoadCore } from './support/processes.js';
import { startSandbox } from './support/sandbox.js';
import { create } from './support/sml-messages.js';

pinToLoadCore();
const sandbox = await startSandbox({ capture: { bodies: true } });
const [sml, puesc, etrustex] = [await smlCalls(sandbox), puescCalls(sandbox), await etrustexCalls(sandbox)];
const send = sandbox.client('/edelivery-sml/manageparticipantidentifier', { certificate: 'sml-smp' });
const invalid = () => assert.rejects(send(create('<Stray/>')), /Status 500/);
const calls = [sml.create, sml.list, invalid, puesc.accept, puesc.poll, puesc.poll, etrustex.bundle];

async function heapMegabytes() {
  const { adminUrl, adminToken } = sandbox.info;
  const metrics = await fetch(`${adminUrl}/metrics`, { headers: { authorization: `Bearer ${adminToken}` } });
  return Number(/^nodejs_heap_size_used_bytes\S* (\d+)/m.exec(await metrics.text())[1]) / 1e6;
}

let count = 0;
const rows = [];
for (let minute = 1; minute <= 10; minute++) {
  const [resident, heap] = [[], []];
  for (let sample = 0; sample < 30; sample++) {
    // The pause leaves room for the background jobs.
    await load(4, scaled(2000), () => Promise.all([calls[count++ % calls.length](), setTimeout(20)]));
    resident.push(sandbox.megabytes('VmRSS'));
    heap.push(await heapMegabytes());
  }
  rows.push([minute, count, median(resident), Math.max(...resident), Math.min(...heap)]);
}
printTable(['Minute', 'Calls so far', 'Median resident MB', 'Highest', 'Lowest heap MB'], rows);
await sandbox.stop();
