import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { exportPkcs12 } from '../../../src/security/pki/pkcs12.js';
import { messageSigner, wsSecurity } from '../../../src/soap/wss/server.js';
import { echoEndpoint, echoService, listen, testPki } from '../../soap/wss/support.js';
import { run } from '../../support/programs.js';
import { keyFolder } from './support.js';

const CLASS_PATH = ['wss4j', 'xmlsec', 'commons-logging', 'commons-codec', 'slf4j-api', 'slf4j-nop']
  .map((name) => `/usr/share/java/${name}.jar`)
  .join(':');

describe('WSS4J', () => {
  it('signs and encrypts in both orders with each kind of key reference, and opens our replies', async () => {
    const { trust, anna, server: credential } = await testPki();
    const folder = await keyFolder();
    writeFileSync(join(folder, 'anna.p12'), exportPkcs12(anna, 'secret', 'anna'));
    const secured = (path, beforeSigning) =>
      echoEndpoint({
        path,
        authenticate: messageSigner({ callerOf: ({ subject }) => subject }),
        interceptors: [
          wsSecurity(echoService, {
            verify: { trust, certificates: [anna.certificate], algorithms: { allowSha1: true } },
            decrypt: { credential, allowSignedCiphertext: beforeSigning },
            sign: { credential },
            encrypt: { beforeSigning },
          }),
        ],
      });
    const server = await listen([secured('/sign-first', false), secured('/encrypt-first', true)]);
    const args = ['-cp', CLASS_PATH, join(import.meta.dirname, 'Wss4jClient.java'), server.url];
    const { stdout, stderr } = await run('java', args, { cwd: folder }).finally(server.close);
    expect(stdout, stderr).to.equal('signed encrypted CN=Anna\n'.repeat(8));
  });
});
