import { once } from 'node:events';
import { request } from 'node:https';
import { setTimeout } from 'node:timers/promises';
import { gzipSync } from 'node:zlib';
import { expect } from 'chai';
import { SMP_PATH } from '../../services/sml/support.js';
import { Ledger, SERVICES } from './ledger.js';
import { Node } from './node.js';

const MIB = 1024 * 1024;
// Memory depends on the machine, so only `npm run bench -- hostile` holds the server to a cap.
const capMebibytes = process.env.SOAPSTONE_TEST_MEMORY_CAP;

/** The SML validates it against the schema, so libxml2 makes its copy too. */
const envelope = (content: string) =>
  Buffer.from(
    `<Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/"><Body><CreateServiceMetadataPublisherService xmlns="http://busdox.org/serviceMetadata/locator/1.0/">${content}</CreateServiceMetadataPublisherService></Body></Envelope>`,
  );
const GZIP = { 'content-encoding': 'gzip' };
const CHUNKED = { 'transfer-encoding': 'chunked' };
const BUSY = /too many large requests/;

// Name, how many at once, the reason for the refusal, the body and its headers.
const CASES: [string, number, RegExp, () => Buffer, Record<string, string>?][] = [
  ['oversized', 4, /limit of 33554432 bytes/, () => envelope('x'.repeat(33 * MIB))],
  ['oversized without a length', 8, /limit of 33554432 bytes/, () => envelope('x'.repeat(33 * MIB)), CHUNKED],
  ['highly compressed', 40, /limit of 33554432 bytes/, () => gzipSync(envelope(' '.repeat(200 * MIB))), GZIP],
  ['deeply nested', 40, /200 levels/, () => envelope('<a>'.repeat(500_000))],
  ['too many nodes', 12, /1000000 XML nodes/, () => gzipSync(envelope('<a/>'.repeat(1_100_000))), GZIP],
  [
    'just under the limit on nodes',
    12,
    /not expected/,
    () => gzipSync(envelope('<a b="">x</a>'.repeat(333_000))),
    GZIP,
  ],
  ['full of namespaces', 6, /not expected/, () => gzipSync(envelope('<a xmlns="u"/>'.repeat(333_000))), GZIP],
  [
    'many texts of CRLF',
    6,
    /not expected/,
    () => gzipSync(envelope(`<a>${'\r\n'.repeat(50_000)}</a>`.repeat(320))),
    GZIP,
  ],
  ['small but dense', 60, /not expected/, () => envelope('<a/>'.repeat(16_000))],
  [
    'just under the limit on bytes',
    12,
    /not expected/,
    () => gzipSync(envelope(`<a>ř${'x'.repeat(31 * MIB)}</a>`)),
    GZIP,
  ],
];

// libxml2 holds such a token five times over, and never gives memory back.
const LIBXML2_EXCESS_MEBIBYTES = 96;
const ONE_TOKEN: typeof CASES = [
  ['one attribute', 6, /not expected/, () => gzipSync(envelope(`<a b="${'\n'.repeat(31 * MIB)}"/>`)), GZIP],
  ['one instruction', 6, /not expected/, () => gzipSync(envelope(`<a><?p ř${'?a'.repeat(15 * MIB)}?></a>`)), GZIP],
];

describe('hostile requests', function () {
  this.timeout(300_000);
  let node: Node, ledger: Ledger;

  before(async () => {
    node = await new Node().start();
    ledger = await Ledger.open(node);
    await ledger.writeToEach(node);
  });
  after(() => node?.kill());

  /** Ordinary writes go on for as long as `attack` does, and each must succeed. */
  async function withstand<T>(attack: Promise<T>, allowance = 0) {
    let over = false;
    const ordinary = async () => {
      for (let turn = 0; turn === 0 || !over; await setTimeout(50)) {
        const service = SERVICES[turn++ % SERVICES.length];
        if (!(await ledger.write(node, service))) throw ledger.lastError.get(service);
      }
    };
    const [result] = await Promise.all([attack.finally(() => (over = true)), ordinary()]);
    if (capMebibytes) {
      console.log(`      peak: ${node.peakMebibytes} MiB`);
      expect(node.peakMebibytes).to.be.below(Number(capMebibytes) + allowance);
    }
    return result;
  }

  function refuses([name, count, reason, make, headers]: (typeof CASES)[number], allowance = 0) {
    it(`refuses requests that are ${name}, alone and ${count} at once`, async () => {
      const body = make();
      const post = async () => (await node.post(SMP_PATH, body, { as: 'sml-smp', headers })).text;
      const sentAt = performance.now();
      expect(await post()).to.match(reason);
      if (capMebibytes) console.log(`      alone, refused in ${Math.round(performance.now() - sentAt)} ms`);
      const replies = await withstand(Promise.all(Array.from({ length: count }, post)), allowance);
      expect(replies.filter((text) => !reason.test(text) && !BUSY.test(text))).to.eql([]);
    });
  }

  for (const each of CASES) refuses(each);

  it('gives up on 60 senders that trickle', async () => {
    const options = { method: 'POST', headers: { 'content-type': 'text/xml' }, agent: false, ...node.tls() };
    async function trickle() {
      const sending = request(`${node.url}/seap-hub`, options).on('error', () => undefined);
      sending.write(' '.repeat(60_000));
      const timer = setInterval(() => sending.write(' '), 500);
      const [response] = await once(sending, 'response').finally(() => clearInterval(timer));
      sending.destroy();
      return response.statusCode;
    }
    expect(new Set(await withstand(Promise.all(Array.from({ length: 60 }, trickle))))).to.eql(new Set([408]));
  });

  // Last, since the peak never falls.
  for (const each of ONE_TOKEN) refuses(each, LIBXML2_EXCESS_MEBIBYTES);
});
