// Sends a large e-TrustEx wrapper in and out of a server in another process, then a bundle of 1,500 wrappers. Exits
// with 1 if the file comes back changed, or the server's resident memory grows by 100 MB.
import assert from 'node:assert/strict';
import { createHash, randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync, statfsSync } from 'node:fs';
import type { IncomingMessage } from 'node:http';
import { Agent, request } from 'node:https';
import { tmpdir } from 'node:os';
import { Readable } from 'node:stream';
import { text } from 'node:stream/consumers';
import { MultipartReader } from '../dist/soap/attachments/read-multipart.js';
import * as soap from '../test/services/etrustex/support/requests.js';
import { scaled } from './support/figures.js';
import { pinToLoadCore } from './support/processes.js';
import { startSandbox } from './support/sandbox.js';

const MEBIBYTE = 2 ** 20;
const mebibytes = scaled(2048);
const { bavail, bsize } = statfsSync(tmpdir());
assert(bavail * bsize > 1.5 * mebibytes * MEBIBYTE, `${tmpdir()} has too little free space`);

pinToLoadCore();
const server = await startSandbox({ services: ['etrustex'] });
const { info } = server;
const agent = new Agent({ ca: readFileSync(info.ca), keepAlive: true, timeout: 4000 });

const envelope = (content: soap.Request) => soap.envelope(content, { from: soap.SENDER, to: soap.RECEIVER });

async function post(body: Iterable<string | Buffer>, contentType = 'text/xml') {
  const { username, password } = info.identities['etrustex-sender'];
  const options = { method: 'POST', agent, auth: `${username}:${password}`, headers: { 'content-type': contentType } };
  const [response] = await once(
    Readable.from(body).pipe(request(`${info.url}/etrustex/services`, options)),
    'response',
  );
  if (response.statusCode !== 200) throw new Error(await text(response));
  return response as IncomingMessage;
}

const call = async (content: soap.Request) => text(await post([envelope(content)]));

async function timed<T>(what: string, work: () => Promise<T>) {
  const start = performance.now();
  const result = await work();
  console.log(`${what}: ${((performance.now() - start) / 1000).toFixed(1)} s`);
  return result;
}

async function upload(id: string, size: number) {
  const [hash, block] = [createHash('sha256'), randomBytes(MEBIBYTE - 16)];
  function* parts() {
    yield soap.rootPart(envelope(soap.store(id, soap.include('file')))) + soap.partHead('file');
    for (let count = 0; count < size; count++) {
      const chunk = Buffer.concat([randomBytes(16), block]);
      hash.update(chunk);
      yield chunk;
    }
    yield soap.END;
  }
  await text(await post(parts(), soap.multipartType(true)));
  return hash.digest('hex');
}

async function download(id: string) {
  const response = await post([envelope(soap.fetchWrapper(id))]);
  const reader = new MultipartReader(
    response[Symbol.asyncIterator](),
    /boundary="(.*?)"/.exec(response.headers['content-type'])[1],
  );
  await reader.nextPart();
  const hash = createHash('sha256');
  for await (const chunk of (await reader.nextPart()).content) hash.update(chunk);
  await reader.nextPart();
  return hash.digest('hex');
}

assert.equal(await upload('warm-up', 1), await download('warm-up'));

server.resetPeak();
const before = server.megabytes('VmRSS');
const sent = await timed(`${mebibytes} MiB in`, () => upload('large', mebibytes));
assert.equal(await timed(`${mebibytes} MiB out`, () => download('large')), sent);
const added = server.megabytes('VmHWM') - before;
console.log(`Resident memory: ${before.toFixed(0)} MB before, at most ${added.toFixed(0)} MB more`);
if (added >= 100) process.exitCode = 1;

const wrappers = Array.from({ length: 1500 }, (_, index) => `W${index}`);
const waiting = [...wrappers];
const worker = async () => {
  while (waiting.length > 0) await call(soap.store(waiting.pop()));
};
await timed('1,500 small wrappers, 8 at a time', () => Promise.all(Array.from({ length: 8 }, worker)));
await timed('A bundle of them, until it is RECEIVED', async () => {
  await call(soap.bundle('B', { wrappers }));
  let code = '8';
  while (code === '8') code = /StatusReasonCode>(\d)/.exec(await call(soap.status('B')))[1];
  assert.equal(code, '1');
});
await server.stop();
