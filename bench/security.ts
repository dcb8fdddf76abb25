// npx tsx bench/security.ts
import { randomBytes } from 'node:crypto';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { z } from 'zod';
import { outgoingMessage } from '../src/soap/outgoing.js';
import { secureMessage } from '../src/soap/wss/secure.js';
import { wsSecurity } from '../src/soap/wss/server.js';
import { Accounts } from '../src/store/accounts/accounts.js';
import { accountMigrations } from '../src/store/accounts/tables.js';
import { auditMigrations } from '../src/store/audit.js';
import { SecretBox } from '../src/store/secret-box.js';
import { keyFolder, xmlsec1 } from '../test/interop/wss/support.js';
import { ECHO, echoEndpoint, echoService, envelope, listen, testPki } from '../test/soap/wss/support.js';
import { freshDatabase } from '../test/support/database.js';
import { send } from '../test/support/http.js';

/** Processor time, which other work on the machine does not change much. */
async function measure(what: string, rounds: number, work: (round: number) => Promise<unknown>) {
  const before = process.cpuUsage();
  for (let round = 0; round < rounds; round++) await work(round);
  const { user, system } = process.cpuUsage(before);
  console.log(`${what}: ${((user + system) / 1000 / rounds).toFixed(1)} ms`);
}

const database = await freshDatabase({ audit: auditMigrations, accounts: accountMigrations });
const storage = { database, secrets: new SecretBox(randomBytes(32).toString('base64')), clock: () => new Date() };
const accounts = new Accounts('bench', { attributes: z.object({}) }, storage);
await accounts.create('anna', { password: 'right' });
const login = (username: string, password: string) =>
  accounts.verify({
    username,
    password,
    peer: { address: '', connection: {}, viaTrustedProxy: false, certificates: () => [] },
  });
await measure('First login', 1, () => login('anna', 'right'));
await measure('Later login', 2000, () => login('anna', 'right'));
await measure('Wrong password', 8, () => login('anna', 'wrong').catch(() => undefined));
await measure('Unknown user', 8, () => login('bert', 'wrong').catch(() => undefined));
await database.close();

const { trust, anna } = await testPki();
const withData = (xml: string, count: number) =>
  xml.replace('</e:Echo>', `${`<e:data>${'A'.repeat(2000)}</e:data>`.repeat(count)}$&`);
const sign = (body: string) =>
  secureMessage(outgoingMessage('1.1', body), {
    timestamp: new Date(),
    sign: { credential: anna },
    mustUnderstand: true,
  });
await measure('Signing a small message', 200, () => sign(ECHO));
await measure('Signing 1 MB', 3, () => sign(withData(ECHO, 500)));

const args = ['sign', '--privkey-pem', 'anna.key', '--id-attr:Id', 'Body', '--id-attr:Id', 'Timestamp'];
const large = Buffer.from(await xmlsec1(await keyFolder(), args, withData((await sign(ECHO)).xml, 10_000)));
const server = await listen([
  echoEndpoint({ interceptors: [wsSecurity(echoService, { verify: { trust, required: false } })] }),
]);
const post = (xml: string | Buffer) =>
  send(`${server.url}/echo`, { method: 'POST', headers: { 'content-type': 'text/xml' } }, xml);
await post(envelope());
const delay = monitorEventLoopDelay();
delay.enable();
const started = performance.now();
let status: number | undefined;
void post(large).then((reply) => (status = reply.status));
let answered = 0;
for (; status === undefined; answered++) await post(envelope());
const seconds = ((performance.now() - started) / 1000).toFixed(1);
console.log(`Signed 20 MB echo: status ${status} in ${seconds} s; ${answered} small requests answered meanwhile`);
console.log(`Longest pause of the main thread: ${Math.round(delay.max / 1e6)} ms`);
server.close();
