import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { projectRoot } from '../../support/reference.js';
import type { TestSandbox } from '../../support/sandbox.js';
import * as sml from './support.js';
import { expectFault, PARTICIPANT_PATH, SMP_PATH, smpClient } from './support.js';

const fixture = (name: string) => readFileSync(join(projectRoot, 'fixtures/sml', `${name}.xml`), 'utf8');

describe('SML: ManageServiceMetadata', () => {
  let sandbox: TestSandbox;
  const smp = (id: string, as = 'sml-smp') => smpClient(sandbox, as, id);
  const post = (body: string, path = SMP_PATH) => sandbox.post(path, body, { as: 'sml-smp' });
  before(async () => (sandbox = await sml.startSml()));
  after(() => sandbox.stop());

  it('takes every fixture', async () => {
    const participant = ['create', 'create-list', 'list', 'prepare-to-migrate', 'migrate', 'delete-list', 'delete'];
    const names = ['smp-create', 'smp-read', 'smp-update', ...participant.map((name) => `participant-${name}`)];
    for (const name of [...names, 'smp-delete']) {
      const { status, text } = await post(fixture(name), name.startsWith('smp') ? SMP_PATH : PARTICIPANT_PATH);
      expect(status, text).to.equal(200);
    }
  });

  it('creates, reads, updates and deletes, whatever the case of the id', async () => {
    await smp('Life-Cycle').register('https://one.example.org/smp');
    expect(await smp('life-cycle').read()).to.deep.equal(sml.smpRecord('Life-Cycle', 'https://one.example.org/smp'));
    await smp('LIFE-CYCLE').update('http://two.example.org:8080', '192.0.2.2');
    expect(await smp('Life-Cycle').read()).to.deep.equal(
      sml.smpRecord('Life-Cycle', 'http://two.example.org:8080', '192.0.2.2'),
    );
    await expectFault(smp('life-cycle').register(), 'BadRequestFault 106', "The SMP 'life-cycle' already exists");
    await smp('Life-Cycle').unregister();
    for (const call of ['read', 'update', 'unregister'] as const) {
      await expectFault(smp('Life-Cycle')[call](), 'NotFoundFault 100', "The SMP 'Life-Cycle' doesn't exist.");
    }
    expect(sml.loggedEvents(sandbox)).to.include.members([3, 4, 5, 6, 7, 8, 9].map((code) => `BUS-00${code}`));
  });

  it('lets only the registering certificate touch an SMP, not even one with the same subject', async () => {
    await smp('owned').register();
    const twin = await sandbox.issue({
      subject: 'CN=SMP_sandbox,O=Soapstone sandbox,C=BE',
      privateKey: sml.privateKey,
    });
    for (const other of [smp('owned', 'sml-other-smp'), smpClient(sandbox, twin, 'owned')]) {
      const calls = [other.read, other.update, other.unregister, other.list];
      for (const call of [other.create, other.delete, other.prepare, other.migrate, other.exists]) {
        calls.push(() => call('0088:1') as never);
      }
      for (const call of calls)
        await expectFault(call(), 'UnauthorizedFault 101', 'was not created with the certificate');
    }
  });

  it('reads with a missing, empty or made-up endpoint', async () => {
    await smp('example-smp').register();
    for (const content of [
      undefined,
      '',
      '<LogicalAddress/><PhysicalAddress/>',
      '<LogicalAddress>?</LogicalAddress><PhysicalAddress>?</PhysicalAddress>',
    ]) {
      const endpoint = content === undefined ? '' : `<PublisherEndpoint>${content}</PublisherEndpoint>`;
      const { text } = await post(fixture('smp-read').replace('<ServiceMetadataPublisherID>', `${endpoint}$&`));
      expect(text).to.include('https://smp.example.org');
    }
  });

  it('refuses an address that is no plain URL or could leave the NAPTR regexp', async () => {
    const paths = ['/a!b', '/\\1', '/$1', '/a b', '/"', '/é', '?q', '#f', `/${'x'.repeat(230)}`, ':99999'];
    const addresses = ['', 'smp.example.org', 'ftp://smp.example.org', 'https://me@smp.example.org', 'https://a..b'];
    for (const address of [...addresses, ...paths.map((path) => `https://smp.example.org${path}`)]) {
      await expectFault(smp('bad').register(address), 'BadRequestFault 106', 'The logical address');
    }
    for (const address of ['', '1.2.3', '1.2.3.256', '::1', 'smp.example.org']) {
      await expectFault(smp('bad').register(undefined, address), 'BadRequestFault 106', 'not an IPv4 address');
    }
  });

  it('refuses an id that cannot be part of a host name', async () => {
    for (const id of ['', 'a b', '*', '-a', 'a..b', 'é', 'x'.repeat(64)]) {
      await expectFault(smp(id).register(), 'BadRequestFault 106');
    }
  });

  it('takes its participants along when deleted, up to smp.update.max.part.size', async () => {
    const large = smp('large');
    await large.register();
    await large.createList(['0088:l1', '0088:l2']);
    await sml.setProperties(sandbox, { 'smp.update.max.part.size': 1 });
    await expectFault(large.unregister(), 'BadRequestFault 113', 'more than 1 participants');
    await expectFault(large.update('https://new.example.org'), 'BadRequestFault 106', 'more than 1 participants');
    await large.update(undefined, '192.0.2.9');
    await large.delete('0088:l1');
    await large.unregister();
    expect(await sml.lookUp(sandbox.info.dnsPort, sml.cnameOf('0088:l2'), 'CNAME')).to.equal('ENOTFOUND');
  });

  it("writes faults as BDMSL does, with the request's id", async () => {
    const { status, text } = await post(fixture('smp-read').replace('example-smp', 'nobody'));
    const { requestId } = sandbox.logs.findLast(({ event }) => event === 'BUS-006');
    expect(status).to.equal(500);
    expect(text).to.include('<faultcode>soap:Server</faultcode>');
    expect(text).to.include(`<faultstring>[ERR-100] The SMP 'nobody' doesn't exist. [${requestId}]</faultstring>`);
    expect(text).to.match(/NotFoundFault.*FaultMessage>\[ERR-100\] The SMP 'nobody' doesn't exist\.<\//);
  });

  it('answers malformed, invalid and unknown requests with BadRequestFault', async () => {
    const create = fixture('smp-create');
    for (const [body, cause] of [
      [create.slice(0, -30), /XML|closed/i],
      [create.replaceAll('PhysicalAddress', 'Address'), /line 8.*PhysicalAddress/i],
      [fixture('participant-list'), /No operation takes/],
    ] as const) {
      expect((await post(body)).text)
        .to.match(/BadRequestFault.*\[ERR-106\]/)
        .and.to.match(cause);
    }
  });

  it('stores nothing, and tells no detail, when a table is broken', async () => {
    const rename = (from: string, to: string) =>
      sandbox.context.database.transaction(async ({ sql }) => void (await sql.schema.renameTable(from, to)));
    await rename('audit', 'broken');
    const { text } = await post(fixture('smp-create').replace('example-smp', 'unlucky'));
    await rename('broken', 'audit');
    await rename('sml_participant', 'broken');
    await expectFault(sml.clients(sandbox, 'sml-smp').bdmsl.isAlive({}), 'InternalErrorFault 105');
    await rename('broken', 'sml_participant');
    expect(text)
      .to.match(/InternalErrorFault.*\[ERR-105\]/)
      .and.not.to.match(/audit|insert/i);
    await expectFault(smp('unlucky').read(), 'NotFoundFault 100');
  });
});
