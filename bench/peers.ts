// Requests per second of Soapstone and its peers on one contract, with handlers that do nothing.
// BENCH_PEERS=Soapstone,soap leaves the others out.
import assert from 'node:assert/strict';
import { execFile, spawn } from 'node:child_process';
import { readdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { promisify } from 'node:util';
import { median, percentile, printTable, scaled } from './support/figures.js';
import { post } from './support/load.js';
import { nodePeer, pinToLoadCore, projectRoot, startPeer, temporaryFolder } from './support/processes.js';
import * as sml from './support/sml-messages.js';

const run = promisify(execFile);
const folder = temporaryFolder();
const classPath = ['-cp', `${folder}:${projectRoot}:/usr/share/java/jaxws-rt.jar`];
const java = ['java', ...classPath, '-Dsun.net.httpserver.nodelay=true', 'Server'];

const ROUNDS = scaled(15);
const TURN_MILLISECONDS = 450;
const CONNECTIONS = Number(process.env.BENCH_CONNECTIONS ?? 16);
const PEERS = [
  { name: 'Soapstone', command: nodePeer('soapstone'), validates: true },
  { name: 'Soapstone, general way', command: nodePeer('soapstone'), validates: true, rewrite: sml.unusual },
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

async function requestsPerSecond(url: string, { body, action }: (typeof CALLS)[number], milliseconds: number) {
  const [file, script] = [join(folder, 'request.xml'), join(import.meta.dirname, 'peers/post.lua')];
  writeFileSync(file, body);
  // wrk takes whole seconds only, but also reports when it is interrupted.
  const interrupt = { timeout: milliseconds, killSignal: 'SIGINT' } as const;
  const wrk = spawn('wrk', ['-t1', `-c${CONNECTIONS}`, '-d60s', '-s', script, url, '--', file, action], interrupt);
  const report = await text(wrk.stdout);
  assert.doesNotMatch(report, /Non-2xx/);
  return Number(/Requests\/sec:\s*([\d.]+)/.exec(report)[1]);
}

if (PEERS.some(({ command }) => command[0] === 'java')) await compileJava();
pinToLoadCore();

const servers = [];
for (const { name, command, validates = false, rewrite = String, warmUpRounds = 3 } of PEERS) {
  const server = await startPeer(command);
  const calls = CALLS.map((call) => ({ ...call, body: rewrite(call.body), rates: [] as number[] }));
  await checkReplies(server.url, calls, validates).catch((cause) => assert.fail(`${name}: ${cause.message}`));
  for (let round = 0; round < scaled(warmUpRounds); round++) {
    for (const call of calls) await requestsPerSecond(server.url, call, 1000);
  }
  // Or its compiler and collector would take the core during the others' turns.
  server.child.kill('SIGSTOP');
  servers.push({ ...server, name, calls });
}

// A shared host changes speed within seconds, so the turns are short and rates are compared within a round.
for (let round = 0; round < ROUNDS; round++) {
  for (const column of CALLS.keys()) {
    for (const { url, calls, child } of servers) {
      child.kill('SIGCONT');
      calls[column].rates.push(await requestsPerSecond(url, calls[column], TURN_MILLISECONDS));
      child.kill('SIGSTOP');
    }
  }
}
for (const { child, stop } of servers) {
  child.kill('SIGCONT');
  await stop();
}

const [first, ...others] = servers;
const head = ['Server', ...CALLS.map(({ name }) => name)];
console.log(`Requests per second. Connections: ${CONNECTIONS}.\n`);
printTable(
  head,
  servers.map(({ name, calls }) => [name, ...calls.map(({ rates }) => median(rates))]),
);

function ratios(rates: number[], column: number) {
  const each = rates.map((rate, round) => first.calls[column].rates[round] / rate);
  const [low, middle, high] = [0.25, 0.5, 0.75].map((share) => percentile(each, share).toFixed(2));
  return `${middle} (${low} to ${high})`;
}
console.log(`How many times as many ${first.name} answers: the median of the rounds, and their quartiles.\n`);
printTable(
  head,
  others.map(({ name, calls }) => [name, ...calls.map(({ rates }, column) => ratios(rates, column))]),
);
