import { expect } from 'chai';
import { notes } from '../support/notes-service.js';
import { run } from '../support/programs.js';
import { startSandbox, type TestSandbox } from '../support/sandbox.js';

describe('the sandbox, for curl and OpenSSL', () => {
  let sandbox: TestSandbox;
  before(async () => (sandbox = await startSandbox({ services: [notes] })));
  after(() => sandbox.stop());

  it('prints a request that a shell can run', async () => {
    const { stdout } = await run('sh', ['-c', notes.sandbox.example(sandbox.info)]);
    expect(stdout).to.match(/^Hello CN=Writer/);
  });

  it('writes a key store that logs in', async () => {
    const { p12, p12Password } = sandbox.info.identities.writer;
    const flags = ['--cacert', sandbox.info.ca, '--cert-type', 'P12', '--cert', `${p12}:${p12Password}`];
    expect((await run('curl', [...flags, `${sandbox.url}/who`])).stdout).to.match(/^Hello CN=Writer/);
  });

  it('asks for a client certificate without naming an authority', async () => {
    const { stdout } = await run('openssl', ['s_client', '-msg', '-connect', `127.0.0.1:${new URL(sandbox.url).port}`]);
    expect(stdout).to.include('CertificateRequest').and.include('No client certificate CA names sent');
  });
});
