import { join } from 'node:path';
import { expect } from 'chai';
import { run, runPython } from '../../support/programs.js';
import { projectRoot } from '../../support/reference.js';
import { seapHub } from '../../../src/services/seap-hub/index.js';
import { startSandbox } from '../../support/sandbox.js';

describe('SEAP Hub with a client made of lxml and xmlsec', () => {
  let sandbox;
  before(async () => (sandbox = await startSandbox({ services: ['seap-hub'] })));
  after(() => sandbox.stop());

  async function converse() {
    const args = [sandbox.infoFile, join(projectRoot, 'fixtures/seap-hub/CZ415A.xml')];
    expect((await runPython(join(import.meta.dirname, 'client.py'), args)).trim().split('\n')).to.eql([
      'sent CZ415A',
      'listed CZ416A ToDownload',
      'verified CZ416A Test_LRN_002',
      'confirmed, still listed: 0',
    ]);
  }

  it('runs Send, Poll, Get and Confirm with real encryption and signatures', async () => {
    await converse();
    const [{ id }] = (await sandbox.admin('GET', '/api/seap-hub/inbound')).body;
    const { stdout } = await sandbox.cli(['seap-hub', 'inbound', 'fetch', id]);
    expect(stdout).to.contain('Příliš žluťoučký kůň');
  });

  it("answers the sandbox's example with an error that was scripted on the command line", async () => {
    expect((await sandbox.cli('seap-hub script error add --code 21'.split(' '))).stderr).to.equal('');
    expect((await run('sh', ['-c', seapHub.sandbox.example(sandbox.info)])).stdout).to.match(/Code>21</);
  });

  it('does so with AES-GCM and RSA-OAEP too', async () => {
    await sandbox.restart({ 'seap-hub': { cipher: 'aes256-gcm', keyTransport: 'rsa-oaep-mgf1p' } });
    await converse();
  });
});
