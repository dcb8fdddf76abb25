import { dirname } from 'node:path';
import { expect } from 'chai';
import * as testing from '../../../src/testing.js';
import { sandboxCalls } from '../../support/sandbox-calls.js';
import { startSandbox, type TestSandbox } from '../../support/sandbox.js';
import { call } from './support.js';

describe('soapstone call, in the sandbox', () => {
  let sandbox: TestSandbox;
  before(async function () {
    // Every identity's key is made here.
    this.timeout(180_000);
    sandbox = await startSandbox({ services: sandboxCalls.map(({ name }) => name) });
  });
  after(() => sandbox.stop());

  for (const { as, args, answer } of sandboxCalls) {
    it(`gets an answer as ${as}, and not as nobody`, async () => {
      const { status, stdout, stderr } = await call(...args, '--data', sandbox.data, '--as', as);
      expect(status, stderr).to.equal(0);
      expect(stdout).to.match(answer);
      expect((await call(...args, '--data', sandbox.data)).stdout).not.to.match(answer);
    });
  }

  it('finds the endpoint of each service for a typed client too', async () => {
    const typed = await testing.startSandbox({ settings: { certs: dirname(sandbox.info.ca) } });
    try {
      for (const { name, as } of sandboxCalls) {
        const exported = Object.values(await import(`../../../src/generated/${name}/index.js`));
        const clients = exported.filter((one) => one.operations).map((one) => typed.client(one, { as }));
        expect(
          (await Promise.allSettled(clients)).map(({ status }) => status),
          name,
        ).to.include('fulfilled');
      }
    } finally {
      await typed.stop();
    }
  });

  it('names the identities that there are', async () => {
    const { status, stderr } = await call('/efti/ca', '--data', sandbox.data, '--as', 'anna');
    expect([status, stderr.includes('sml-smp')]).to.deep.equal([2, true]);
  });

  it('presents a certificate from files, and trusts only the authorities that it is given', async () => {
    const { cert, key } = sandbox.info.identities['sml-smp'];
    const args = [`${sandbox.url}/edelivery-sml/bdmslservice`, 'isAlive', '--cert', cert, '--key', key];
    expect((await call(...args, '--ca', sandbox.info.ca)).status).to.equal(0);
    const { status, stderr } = await call(...args);
    expect([status, stderr.includes('--ca')]).to.deep.equal([3, true]);
  });
});
