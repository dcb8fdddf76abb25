import { expect } from 'chai';
import { sml } from '../../../src/services/sml/index.js';
import { SCHEME, smpClient, startSml } from '../../services/sml/support.js';
import type { TestSandbox } from '../../support/sandbox.js';
import { dig, output } from './support.js';

const CNAME = `B-f5e78500450d37de5aabe6648ac3bb70.${SCHEME}.sml.test`;
const NAPTR = `Y7DZFXAF3D4CJZ4KCGRXTEC6TWVCGA4KY7ZWA5BOIF6MSWD4TDRQ.${SCHEME}.sml.test`;

describe('SML with curl and dig', () => {
  let sandbox: TestSandbox;
  const ask = (...args: string[]) => dig(sandbox.info.dnsPort, ...args);
  const records = async () => [await ask('+short', CNAME, 'CNAME'), await ask('+short', '+tcp', NAPTR, 'NAPTR')];
  before(async () => (sandbox = await startSml()));
  after(() => sandbox.stop());

  it('takes the request to paste', async () => {
    expect(await output('sh', ['-c', `${sml.sandbox.example(sandbox.info)} --fail --noproxy '*'`])).to.include('Body');
    expect(await ask('+short', 'my-first-smp.publisher.sml.test', 'CNAME')).to.equal('smp.example.org.');
  });

  it('shows a participant after Create and a restart, its new SMP after Migrate, and nothing after Delete', async () => {
    await smpClient(sandbox, 'sml-smp', 'one').register('https://one.example.org');
    await smpClient(sandbox, 'sml-smp', 'one').create('0088:123abc');
    const first = ['one.publisher.sml.test.', '100 10 "U" "Meta:SMP" "!.*!https://one.example.org!" .'];
    expect(await records()).to.deep.equal(first);
    await sandbox.restart();
    expect(await records()).to.deep.equal(first);

    const two = smpClient(sandbox, 'sml-other-smp', 'two');
    await two.register('https://two.example.org');
    await smpClient(sandbox, 'sml-smp', 'one').prepare('0088:123abc');
    await two.migrate('0088:123abc');
    expect(await records()).to.deep.equal(first.map((record) => record.replace('one', 'two')));

    await two.delete('0088:123abc');
    for (const name of [CNAME, NAPTR]) {
      expect(await ask(name, 'NAPTR')).to.match(/status: NXDOMAIN.*flags: qr aa rd;.*\nsml\.test\.\s+60\s+IN\s+SOA/s);
    }
  });

  it('gives the statuses that dig expects', async () => {
    for (const [status, ...args] of [
      ['NOERROR', 'publisher.sml.test'],
      ['NOERROR', 'sml.test', 'ANY', '+noedns'],
      ['NOERROR', 'sml.test', 'SOA', '+dnssec', '+ednsopt=100', '+nsid'],
      ['REFUSED', 'example.org'],
      ['BADVERS', 'sml.test', '+edns=1', '+noednsnegotiation'],
      ['NOTIMP', 'sml.test', '+opcode=status'],
      ['FORMERR', 'sml.test', '+header-only'],
    ]) {
      expect(await ask(...args))
        .to.include(`status: ${status}`)
        .and.not.to.include('malformed');
    }
  });
});
