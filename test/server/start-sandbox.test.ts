import { existsSync } from 'node:fs';
import { expect } from 'chai';
import { manageServiceMetadataService, NotFoundFault, UnauthorizedFault } from '../../src/generated/sml/index.js';
import { type RunningSandbox, startSandbox } from '../../src/testing.js';
import { shop } from '../soap/support/shop.js';
import { rejection } from '../support/rejection.js';

describe('startSandbox', () => {
  let sandbox: RunningSandbox;
  const smp = {
    serviceMetadataPublisherID: 'mine',
    publisherEndpoint: { logicalAddress: 'https://smp.example.org', physicalAddress: '192.0.2.1' },
  };
  before(async () => (sandbox = await startSandbox({ services: ['sml'] })));
  after(() => sandbox.stop());

  it('gives typed clients that act as its identities', async () => {
    const [mine, other] = await Promise.all(
      ['sml-smp', 'sml-other-smp'].map((as) => sandbox.client(manageServiceMetadataService, { as })),
    );
    expect(await rejection(mine.delete('mine'))).to.be.instanceOf(NotFoundFault);
    await mine.create(smp);
    await sandbox.drainJobs();
    expect(await mine.read(smp)).to.deep.equal(smp);
    expect(await rejection(other.delete('mine'))).to.be.instanceOf(UnauthorizedFault);
  });

  it('has the admin API and the keys at hand', async () => {
    expect((await sandbox.admin('GET', '/api/jobs')).status).to.equal(200);
    expect(sandbox.credential('sml-smp').certificate.subject).to.include('SMP_sandbox');
    expect(() => sandbox.credential('sml-monitor')).to.throw('has no certificate');
  });

  it('names what it does not have', async () => {
    const nobody = sandbox.client(manageServiceMetadataService, { as: 'constructor' });
    expect((await rejection(nobody)).message).to.include('Choose from: sml-smp');
    expect((await rejection(sandbox.client(shop))).message).to.include('No running endpoint serves Shop');
    expect((await rejection(startSandbox({ services: ['nothing'] }))).message).to.include('nothing');
  });

  it('leaves nothing behind', async () => {
    await sandbox.stop();
    expect(existsSync(sandbox.data)).to.be.false;
    await rejection(fetch(`${sandbox.adminUrl}/healthz`));
  });
});
