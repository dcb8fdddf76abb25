// Are time and memory linear in a message's size? CreateList with a handler that does nothing, up to the node limit.
import { inTurns, printTable, scaled } from './support/figures.js';
import { post } from './support/load.js';
import { nodePeer, pinToLoadCore, startPeer } from './support/processes.js';
import { createList, unusual } from './support/sml-messages.js';

pinToLoadCore();
const rows = [];
for (const count of [10_000, 40_000, 160_000, 320_000].map(scaled)) {
  const message = createList(count);
  const megabytes = message.length / 1e6;
  const row = [megabytes];
  for (const body of [message, unusual(message)].map((text) => Buffer.from(text))) {
    const server = await startPeer(nodePeer('soapstone'));
    await post(server.url, createList(100));
    server.resetPeak();
    const before = server.megabytes('VmRSS');
    await post(server.url, body);
    const added = server.megabytes('VmHWM') - before;
    const [milliseconds] = await inTurns(3, [() => post(server.url, body)]);
    row.push(milliseconds / megabytes, added / megabytes);
    await server.stop();
  }
  rows.push(row);
}
printTable(['MB', 'ms per MB', 'Memory per MB', 'General way: ms per MB', 'Memory per MB'], rows);
