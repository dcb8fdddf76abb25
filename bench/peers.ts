// Requests per second of Soapstone and its peers on one contract, with handlers that do nothing.
// BENCH_PEERS=Soapstone,soap leaves the others out.
import assert from 'node:assert/strict';
import { execFile } from 'node:child_process';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { promisify } from 'node:util';
import { figure, median, percentile, printTable, scaled } from './support/figures.js';
import { post } from './support/load.js';
import { nodePeer, pinToLoadCore, projectRoot, startPeer, temporaryFolder } from './support/processes.js';
import * as sml from './support/sml-messages.js';

const run = promisify(execFile);
const folder = temporaryFolder();
const classPath = ['-cp', `${folder}:${projectRoot}:/usr/share/java/jaxws-rt.jar`];
const java = ['java', ...classPath, '-Dsun.net.httpserver.nodelay=true', 'Server'];

const ROUNDS = scaled(7);
const PEERS = [
  { name: 'Soapstone', command: nodePeer('soapstone'), validates: true },
  { name: 'Soapstone, general way', command: nodePeer('soapstone'), validates: true, rewrite: sml.withComment },
  { name: 'soap', command: nodePeer('soap') },
  { name: 'strong-soap', command: nodePeer('strong-soap') },
  { name: 'JAX-WS RI validating', command: [...java, 'validating'], validates: true, warmUpRounds: 14 },
  { name: 'JAX-WS RI', command: java, warmUpRounds: 14 },
  { name: 'bare node:http', command: nodePeer('bare'), warmUpRounds: 1 },
].filter(({ name }) => process.env.BENCH_PEERS?.split(/,(?! )/).includes(name) ?? true);

const actionOf = (name: string) =>
  `"http://busdox.org/serviceMetadata/ManageBusinessIdentifierService/1.0/         :${name}In"`;
const CALLS = [
  { name: 'Create', action: actionOf('create'), body: sml.create(sml.participant(0)), listed: 0 },
  { name: 'CreateList of 100', action: actionOf('createList'), body: sml.createList(100), listed: 0 },
  { name: 'List returning 100', action: actionOf('list'), body: sml.list(), listed: 100 },
];

async function compileJava() {
  const wsdl = join(projectRoot, 'wsdl/sml/manage-business-identifier.wsdl');
  await run('wsimport', ['-quiet', '-Xnocompile', '-p', 'sml', '-s', folder, '-d', folder, wsdl]);
  const stubs = readdirSync(join(folder, 'sml')).map((name) => join(folder, 'sml', name));
  await run('javac', [...classPath, '-d', folder, join(import.meta.dirname, 'peers/Server.java'), ...stubs]);
}

async function checkReplies(url: string, calls: typeof CALLS, validates: boolean) {
  for (const { action, body, listed } of calls) {
    const options = { headers: { soapaction: action }, agent: false };
    const reply = await post(url, body, options);
    const expected = Array.from({ length: listed }, (_, index) => sml.participant(index));
    assert.match(reply, /^(?!.*Fault>).*Body/s);
    assert.deepEqual(sml.participantsIn(reply), expected, reply);
    if (validates) await assert.rejects(post(url, body.replace('<ServiceM', '<Stray/>$&'), options), /500.*Stray/s);
  }
}

async function requestsPerSecond(url: string, { body, action }: (typeof CALLS)[number]) {
  const [file, script] = [join(folder, 'request.xml'), join(import.meta.dirname, 'peers/post.lua')];
  writeFileSync(file, body);
  const { stdout } = await run('wrk', ['-t1', '-c16', '-d1s', '-s', script, url, '--', file, action]);
  assert.doesNotMatch(stdout, /Non-2xx/);
  return Number(/Requests\/sec:\s*([\d.]+)/.exec(stdout)[1]);
}

if (PEERS.some(({ command }) => command[0] === 'java')) await compileJava();
pinToLoadCore();

const servers = [];
for (const { name, command, validates = false, rewrite = String, warmUpRounds = 3 } of PEERS) {
  const server = await startPeer(command);
  const calls = CALLS.map((call) => ({ ...call, body: rewrite(call.body), rates: [] as number[] }));
  await checkReplies(server.url, calls, validates).catch((cause) => assert.fail(`${name}: ${cause.message}`));
  for (let round = 0; round < scaled(warmUpRounds); round++) {
    for (const call of calls) await requestsPerSecond(server.url, call);
  }
  servers.push({ ...server, name, calls });
}

// In turns, so that whatever else the machine does falls on all alike.
for (let round = 0; round < ROUNDS; round++) {
  for (const { url, calls } of servers) {
    for (const call of calls) call.rates.push(await requestsPerSecond(url, call));
  }
}
for (const server of servers) await server.stop();

const results = servers.map(({ name, calls }) => ({ name, medians: calls.map(({ rates }) => median(rates)) }));
const cell = (rate: number, column: number, row: number) =>
  row === 0 ? rate : `${figure(rate)} (${(results[0].medians[column] / rate).toFixed(2)})`;
console.log(`Requests per second, and in brackets how many times as many ${results[0].name} answers.\n`);
printTable(
  ['Server', ...CALLS.map(({ name }) => name)],
  results.map(({ name, medians }, row) => [name, ...medians.map((rate, column) => cell(rate, column, row))]),
);
const spreads = servers.flatMap(({ calls }) =>
  calls.map(({ rates }) => (percentile(rates, 0.75) - percentile(rates, 0.25)) / median(rates)),
);
console.log(`The quartiles of a figure's rounds are typically ${Math.round(100 * median(spreads))}% apart.`);
