import { createSocket } from 'node:dgram';
import { once } from 'node:events';
import { connect } from 'node:net';
import { expect } from 'chai';
import packet from 'dns-packet';
import fc from 'fast-check';
import { listenForDns } from '../../../../src/services/sml/dns/listener.js';
import { dnsRecord } from '../../../../src/services/sml/dns/records.js';
import type { Resolution } from '../../../../src/services/sml/dns/resolve.js';
import { createResponder } from '../../../../src/services/sml/dns/responder.js';
import { readMessages, withLength } from '../../../../src/services/sml/dns/wire.js';
import { silentLogger } from '../../../../src/soap/logger.js';

/** `<n>.test` has n records. */
async function resolve({ name }: packet.Question): Promise<Resolution> {
  if (name === 'broken.test') throw new Error('The database is gone');
  const answers = Array.from({ length: parseInt(name) || 0 }, (_, index) => dnsRecord(name, 'A', `192.0.2.${index}`));
  return { rcode: 'NOERROR', answers, authorities: [] };
}

const respond = createResponder(resolve, silentLogger);
const edns = (fields = {}) => ({ type: 'OPT', name: '.', udpPayloadSize: 4096, ...fields });
const query = (name: string, fields = {}, question = {}) =>
  packet.encode({ id: 7, questions: [{ name, type: 'A', ...question }], ...fields });
const ask = async (message: Buffer, transport: 'udp' | 'tcp' = 'udp') =>
  packet.decode(await respond(message, transport)) as packet.DecodedPacket & { rcode: string };

describe('SML: the DNS responder', () => {
  it('answers with authority and offers no recursion', async () => {
    const response = await ask(query('1.TeSt', { flags: packet.RECURSION_DESIRED }));
    expect(response).to.include({ id: 7, rcode: 'NOERROR', flag_aa: true, flag_rd: true, flag_ra: false });
    expect(response.questions[0].name).to.equal('1.TeSt');
    expect(response.additionals).to.deep.equal([]);
  });

  it('truncates at 512 bytes, at the size given by EDNS up to 1232, and not over TCP', async () => {
    const truncated = async (count: number, size?: number, transport?: 'tcp') => {
      const additionals = size ? [edns({ udpPayloadSize: size })] : [];
      const response = await ask(query(`${count}.test`, { additionals }), transport);
      expect(response.answers).to.have.length(response.flag_tc ? 0 : count);
      return response.flag_tc;
    };
    expect([await truncated(21), await truncated(22), await truncated(20, 100)]).to.deep.equal([false, true, false]);
    expect([await truncated(40, 4096), await truncated(40, 600)]).to.deep.equal([false, true]);
    expect([await truncated(60, 4096), await truncated(60, undefined, 'tcp')]).to.deep.equal([true, false]);
  });

  it('answers a later EDNS version with BADVERS', async () => {
    const response = await ask(query('1.test', { additionals: [edns({ ednsVersion: 1 })] }));
    expect(response.additionals[0]).to.include({ extendedRcode: 1, ednsVersion: 0, udpPayloadSize: 1232 });
    expect(response.answers).to.deep.equal([]);
  });

  const question = { name: '1.test', type: 'A' };
  for (const [what, message, rcode] of [
    ['no question', query('', { questions: [] }), 'FORMERR'],
    ['two questions', query('', { questions: [question, question] }), 'FORMERR'],
    ['two OPT records', query('1.test', { additionals: [edns(), edns()] }), 'FORMERR'],
    ['a cut message', query('1.test').subarray(0, -3), 'FORMERR'],
    ['an update', query('1.test', { flags: 5 << 11 }), 'NOTIMP'],
    ['a zone transfer', query('test', {}, { type: 'AXFR' }), 'REFUSED'],
    ['another class', query('version.bind', {}, { class: 'CH' }), 'REFUSED'],
    ['a failure of its own', query('broken.test'), 'SERVFAIL'],
  ] as const) {
    it(`answers ${what} with ${rcode}`, async () => {
      expect(await ask(message)).to.include({ id: 7, rcode, flag_aa: false });
    });
  }

  it('echoes a question with dots and binary bytes in a label', async () => {
    const message = query('abcd.test');
    message.set([0x2e, 0xff, 0x00, 0x2e], 13);
    expect((await respond(message, 'udp')).subarray(12)).to.deep.equal(message.subarray(12));
  });

  it('answers every damaged query, and never a response or a scrap', async () => {
    const valid = query('1.test', { additionals: [edns()] });
    const damage = fc.array(fc.tuple(fc.nat(valid.length - 1), fc.nat(255)), { maxLength: 5 });
    const property = fc.asyncProperty(damage, fc.nat(valid.length + 40), async (changes, length) => {
      const message = Buffer.from(valid.subarray(0, length));
      for (const [index, byte] of changes) message[index] = byte;
      const response = await respond(message, 'udp');
      if (message.length < 12 || message[2] & 0x80) expect(response).to.equal(undefined);
      else expect(packet.decode(response)).to.include({ id: message.readUInt16BE(), type: 'response' });
    });
    await fc.assert(property, { seed: 1, numRuns: 1000 });
  });
});

describe('SML: the DNS listener', () => {
  let listener: Awaited<ReturnType<typeof listenForDns>>;
  const listen = async (limits = {}) => {
    const options = { host: '127.0.0.1', port: 0, maxConnections: 2, timeoutMs: 60_000, ...limits };
    listener = await listenForDns(respond, options, silentLogger);
  };
  const open = () => connect(listener.address.port, '127.0.0.1').on('error', () => undefined);
  afterEach(() => listener.close());

  it('serves UDP, and TCP queries that are pipelined, split and followed by a half close', async () => {
    await listen();
    const udp = createSocket('udp4');
    udp.send(query('1.test'), listener.address.port, '127.0.0.1');
    const [datagram] = await once(udp, 'message').finally(() => udp.close());

    const socket = open();
    const bytes = Buffer.concat(['2.test', '3.test'].map((name) => withLength(query(name))));
    socket.write(bytes.subarray(0, 1), () => socket.end(bytes.subarray(1)));
    const responses = [datagram];
    for await (const message of readMessages(socket)) responses.push(message);
    expect(responses.map((response) => packet.decode(response).answers.length)).to.deep.equal([1, 2, 3]);
  });

  it('drops the oldest connection to make room for a new one', async () => {
    await listen();
    const sockets = [];
    for (let count = 0; count < 3; count++) {
      sockets.push(open());
      sockets[count].write(withLength(query('1.test')));
      await once(sockets[count], 'data');
    }
    if (!sockets[0].destroyed) await once(sockets[0], 'close');
    expect(sockets.map(({ destroyed }) => destroyed)).to.deep.equal([true, false, false]);
  });

  it('drops a client that does not finish its query in time', async () => {
    await listen({ timeoutMs: 50 });
    const socket = open().resume();
    socket.write(Buffer.from([0, 200, 1]));
    await new Promise((closed) => socket.on('close', closed));
    expect(socket.bytesRead).to.equal(0);
  });
});
