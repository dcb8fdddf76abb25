import { createPublicKey, verify } from 'node:crypto';
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { expect } from 'chai';
import packet from 'dns-packet';
import { readSig0Key, sig0Signer } from '../../../src/services/sml/dns/outside/sig0.js';
import { wireName } from '../../../src/services/sml/dns/outside/signer.js';
import { readMessages, withLength } from '../../../src/services/sml/dns/wire.js';
import { clients, expectFault, setProperties, smpClient, startSml } from '../../services/sml/support.js';
import { temporaryFolder } from '../../support/folders.js';
import { run } from '../../support/programs.js';
import { Named } from './named.js';
import { output } from './support.js';

const NAME = 'signer.sml.test';
const FIELDS_BYTES = 18 + wireName(NAME).length;

async function generateKey(algorithm: string) {
  const folder = temporaryFolder();
  const name = await output('dnssec-keygen', ['-q', '-K', folder, '-a', algorithm, '-T', 'KEY', '-n', 'HOST', NAME]);
  const [file, record] = [join(folder, `${name}.private`), readFileSync(join(folder, `${name}.key`), 'utf8')];
  return { file, record, text: readFileSync(file, 'utf8') };
}

const nsupdate = (keyFile: string, port: number) =>
  run('nsupdate', ['-v', '-k', keyFile], {
    input: `server 127.0.0.1 ${port}\nzone sml.test\nadd ns.sml.test 60 A 127.0.0.1\nsend\n`,
  });

/** The update that nsupdate signs with a key. */
async function signedByNsupdate(keyFile: string) {
  let captured: Buffer;
  const server = createServer(async (socket) => {
    captured = (await readMessages(socket.on('error', () => undefined)).next()).value;
    socket.end(withLength(packet.encode({ type: 'response', id: captured.readUInt16BE(), flags: (5 << 11) | 5 })));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  await nsupdate(keyFile, (server.address() as AddressInfo).port).finally(() => server.close());
  return captured;
}

describe('SML with SIG(0)', () => {
  for (const algorithm of ['RSASHA256', 'RSASHA512', 'ECDSAP256SHA256', 'ECDSAP384SHA384', 'ED25519']) {
    it(`signs as nsupdate does with ${algorithm}`, async () => {
      const { file, text } = await generateKey(algorithm);
      const theirs = await signedByNsupdate(file);
      const data = packet.decode(theirs).additionals[0]['data'] as Buffer;
      const message = Buffer.from(theirs.subarray(0, -data.length - 11)).fill(0, 10, 12);
      const key = readSig0Key(text);
      const ours = sig0Signer(NAME, key)(message, new Date((data.readUInt32BE(12) + 300) * 1000)).message;

      // ECDSA's signatures are random, so they can only be verified.
      const signature = theirs.length - data.length + FIELDS_BYTES;
      const compared = algorithm.startsWith('ECDSA') ? signature : undefined;
      expect(ours.subarray(0, compared)).to.deep.equal(theirs.subarray(0, compared));
      const covered = Buffer.concat([data.subarray(0, FIELDS_BYTES), message]);
      const publicKey = { key: createPublicKey(key.privateKey), dsaEncoding: 'ieee-p1363' as const };
      for (const signed of [ours, theirs]) {
        expect(verify(key.hash, covered, publicKey, signed.subarray(signature))).to.equal(true);
      }
    });
  }

  // BIND 9.20 verifies SIG(0), and Debian 12's 9.18 does not. SOAPSTONE_TEST_NAMED names another binary.
  it("fares with BIND as nsupdate's signature does", async function () {
    const { file, text, record } = await generateKey('ED25519');
    const [named, sandbox] = [new Named([record]), await startSml()];
    try {
      await named.start();
      await setProperties(sandbox, {
        'dnsClient.server': `127.0.0.1:${named.port}`,
        'dnsClient.SIG0PublicKeyName': NAME,
        'dnsClient.SIG0Key': text,
        'dnsClient.SIG0Enabled': true,
        'dnsClient.enabled': true,
      });
      await smpClient(sandbox, 'sml-smp', 'one').register();
      await sandbox.drainJobs();
      const accepted = (await nsupdate(file, named.port)).status === 0;
      this.test.title += accepted ? ': accepted' : ': refused, and the update is kept';
      if (accepted) {
        expect(await named.records()).to.deep.equal(['one.publisher.sml.test. cname smp.example.org.']);
        expect((await sandbox.admin('POST', '/api/sml/dns/check', {})).body).to.deep.equal({
          count: 0,
          differences: [],
        });
      } else {
        await expectFault(clients(sandbox, 'sml-smp').bdmsl.isAlive({}), 'InternalErrorFault 107', 'would not update');
        expect(await sandbox.context.database.sql('jobs').where({ name: 'sml.dns-update' })).to.have.length(1);
      }
    } finally {
      await Promise.all([sandbox.stop(), named.stop()]);
    }
  });
});
