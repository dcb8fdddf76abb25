// What logins and signing cost, and whether checking a large signed message holds up other requests.
import { execFileSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { monitorEventLoopDelay } from 'node:perf_hooks';
import { z } from 'zod';
import { describeContract } from '../dist/codegen/describe.js';
import { loadContract } from '../dist/contract/load.js';
import { createListener, endpoint, TrustStore } from '../dist/index.js';
import { CertificateAuthority } from '../dist/security/pki/authority.js';
import { credentialPem } from '../dist/security/pki/certificate.js';
import { DeclaredFault } from '../dist/soap/fault.js';
import { outgoingMessage } from '../dist/soap/outgoing.js';
import { secureMessage } from '../dist/soap/wss/secure.js';
import { wsSecurity } from '../dist/soap/wss/server.js';
import { Accounts } from '../dist/store/accounts/accounts.js';
import { accountMigrations } from '../dist/store/accounts/tables.js';
import { auditMigrations } from '../dist/store/audit.js';
import { Database } from '../dist/store/database.js';
import { migrate } from '../dist/store/migrations.js';
import { SecretBox } from '../dist/store/secret-box.js';
import { post } from './support/load.js';
import { projectRoot, temporaryFolder } from './support/processes.js';

const ECHO = '<e:Echo xmlns:e="urn:echo"><e:text>Hello</e:text></e:Echo>';
const folder = temporaryFolder();

/** Processor time, which other work on the machine does not change much. */
async function measure(what: string, rounds: number, work: (round: number) => Promise<unknown>) {
  const before = process.cpuUsage();
  for (let round = 0; round < rounds; round++) await work(round);
  const { user, system } = process.cpuUsage(before);
  console.log(`${what}: ${((user + system) / 1000 / rounds).toFixed(1)} ms`);
}

const database = await Database.open(join(folder, 'accounts.db'));
await migrate(database, { audit: auditMigrations, accounts: accountMigrations });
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

const authority = await CertificateAuthority.create({ subject: 'CN=Bench CA' });
const anna = await authority.issueClient({ subject: 'CN=Anna' });
const trust = new TrustStore({ anchors: [authority.certificate] });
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
writeFileSync(join(folder, 'anna.key'), credentialPem(anna).key);
const input = withData((await sign(ECHO)).xml, 10_000);
const large = execFileSync('xmlsec1', [...args, '-'], { cwd: folder, input, maxBuffer: Infinity });

const [service] = describeContract(loadContract(join(projectRoot, 'test/soap/wss/echo.wsdl')), DeclaredFault).services;
const interceptors = [wsSecurity(service, { verify: { trust, required: false } })];
const echo = endpoint(service, { echo: (request) => request }, { path: '/', interceptors });
const server = createServer(createListener([echo])).listen(0, '127.0.0.1');
await once(server, 'listening');
const url = `http://127.0.0.1:${(server.address() as AddressInfo).port}/`;
const small = outgoingMessage('1.1', ECHO).xml;
await post(url, small);
const delay = monitorEventLoopDelay();
delay.enable();
const started = performance.now();
let done = false;
void post(url, large).then(() => (done = true));
let answered = 0;
for (; !done; answered++) await post(url, small);
const seconds = ((performance.now() - started) / 1000).toFixed(1);
console.log(`Signed 20 MB echo: ${seconds} s; ${answered} small requests answered meanwhile`);
console.log(`Longest pause of the main thread: ${Math.round(delay.max / 1e6)} ms`);
server.close();
