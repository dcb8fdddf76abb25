import { expect } from 'chai';
import { readAudit } from '../../../src/store/audit.js';
import type { TestSandbox } from '../../support/sandbox.js';
import * as sml from './support.js';
import { cnameOf, expectFault, naptrOf, numbered, smpClient } from './support.js';

describe('SML: ManageParticipantIdentifier', () => {
  let sandbox: TestSandbox;
  let smp: sml.SmpClient;
  let other: sml.SmpClient;
  const lookUp = (name: string, type: 'CNAME' | 'NAPTR') => sml.lookUp(sandbox.info.dnsPort, name, type);
  before(async () => {
    sandbox = await sml.startSml();
    [smp, other] = [smpClient(sandbox, 'sml-smp', 'one'), smpClient(sandbox, 'sml-other-smp', 'two')];
    await Promise.all([smp.register('https://one.example.org'), other.register('https://two.example.org')]);
  });
  after(() => sandbox.stop());

  it('registers a participant once, whatever its case', async () => {
    await smp.create(' 0088:Case ', 'ISO6523-actorid-upis');
    expect([await smp.exists('0088:CASE'), await other.exists('0088:case')]).to.deep.equal([true, false]);
    const text = "[ERR-106] The participant identifier '0088:CASE' with scheme: 'iso6523-actorid-upis' already exist";
    for (const caller of [smp, other]) await expectFault(caller.create('0088:CASE'), 'BadRequestFault 106', text);
    await smp.create('0088:case', 'other-actorid-upis');
    await expectFault(other.delete('0088:case'), 'NotFoundFault 110');
    await smp.delete('0088:cASE');
    await expectFault(smp.delete('0088:case'), 'NotFoundFault 110', "At least one of the participants doesn't exist");
  });

  it('lets one of several simultaneous registrations win', async () => {
    const results = await Promise.allSettled([smp, other, smp, other].map((caller) => caller.create('0088:race')));
    const outcomes = results.map((result) => (result.status === 'fulfilled' ? 'won' : result.reason.name));
    expect(outcomes.sort()).to.deep.equal([...Array(3).fill('BadRequestFault'), 'won']);
  });

  it('refuses illegal identifiers, schemes and SMPs', async () => {
    for (const value of ['', 'test1234', '9999', '0088:', '0088:é', '0088:a\tb', `0088:${'x'.repeat(46)}`]) {
      await expectFault(smp.create(value), 'BadRequestFault 106', 'is illegal');
    }
    await smp.create(`0088:${'x'.repeat(45)}`);
    for (const scheme of ['', 'a-b', 'a-b-c-d', 'a.b-c-d', `a-b-${'c'.repeat(22)}`]) {
      await expectFault(smp.create('0088:1', scheme), 'BadRequestFault 106', 'The scheme');
    }
    await expectFault(smpClient(sandbox, 'sml-smp', 'none').create('0088:1'), 'NotFoundFault 100');
    const withoutSmp = { participantIdentifier: [sml.identifier('0088:1')] };
    await expectFault(sml.clients(sandbox, 'sml-smp').participants.createList(withoutSmp), 'BadRequestFault 106');
  });

  it('changes a list of 1 to 100 as a whole or not at all', async () => {
    const list = numbered('0088:list', 100);
    for (const call of [smp.createList, smp.deleteList]) {
      await expectFault(call([]), 'BadRequestFault 106');
      await expectFault(call([...list, '0088:extra']), 'BadRequestFault 106', 'has 101');
      await expectFault(call(['0088:twice', '0088:TWICE']), 'BadRequestFault 112');
    }
    await smp.createList(list);
    await expectFault(smp.createList(['0088:new', list[5]]), 'BadRequestFault 106', list[5]);
    await expectFault(smp.deleteList([list[5], '0088:new']), 'NotFoundFault 110', '0088:new');
    expect([await smp.exists('0088:new'), await smp.exists(list[5])]).to.deep.equal([false, true]);
    await smp.deleteList(list);
    expect(await smp.exists(list[99])).to.equal(false);
  });

  it('lists in pages that stay in step while participants are deleted', async () => {
    const paged = smpClient(sandbox, 'sml-smp', 'paged');
    await paged.register();
    expect(await paged.list('')).to.deep.equal({ participantIdentifier: [], serviceMetadataPublisherID: 'paged' });
    const all = numbered('0088:page', 200);
    for (const start of [0, 100]) await paged.createList(all.slice(start, start + 100));
    const first = await paged.list();
    await paged.deleteList(all.slice(0, 50));
    const second = await paged.list(first.nextPageIdentifier);
    expect(first.nextPageIdentifier).to.match(/^\d+$/);
    expect(second.nextPageIdentifier).to.equal(undefined);
    expect([...first.participantIdentifier, ...second.participantIdentifier]).to.deep.equal(
      all.map((value) => sml.identifier(value)),
    );
    await expectFault(paged.list('999999'), 'NotFoundFault 110');
    for (const page of ['0', '-1', 'x', '9'.repeat(20)]) await expectFault(paged.list(page), 'BadRequestFault 106');
  });

  it('migrates with the latest key, once, and refuses deletion in between', async () => {
    await smp.createList(['0088:move', '0088:stay']);
    await expectFault(other.migrate('0088:move'), 'NotFoundFault 111');
    await expectFault(other.prepare('0088:move'), 'NotFoundFault 110');
    await smp.prepare('0088:move', 'Old-Key+11');
    await smp.prepare('0088:MOVE');
    await expectFault(smp.delete('0088:move'), 'UnauthorizedFault 114');
    await expectFault(smp.deleteList(['0088:stay', '0088:move']), 'UnauthorizedFault 114');
    await expectFault(smp.unregister(), 'UnauthorizedFault 114');
    await expectFault(other.migrate('0088:move', 'Old-Key+11'), 'NotFoundFault 111');
    await expectFault(other.migrate('0088:stay'), 'NotFoundFault 111');
    expect(await lookUp(cnameOf('0088:move'), 'CNAME')).to.equal('one.publisher.sml.test');

    await other.migrate('0088:move');
    expect(await lookUp(cnameOf('0088:move'), 'CNAME')).to.equal('two.publisher.sml.test');
    expect(await lookUp(naptrOf('0088:move'), 'NAPTR')).to.equal('!.*!https://two.example.org!');
    await expectFault(smp.migrate('0088:move'), 'NotFoundFault 111');
    await other.delete('0088:move');
  });

  it('records who made each change, and never a migration key', async () => {
    const history = await readAudit(sandbox.context.database, { subject: `${sml.SCHEME}::0088:move` });
    expect(history.reverse().map(({ action, actor }) => `${action} ${actor.split(',')[0]}`)).to.deep.equal([
      'participant.create CN=SMP_sandbox',
      'participant.prepare-migration CN=SMP_sandbox',
      'participant.prepare-migration CN=SMP_sandbox',
      'participant.migrate CN=SMP_other',
      'participant.delete CN=SMP_other',
    ]);
    expect(JSON.stringify([history, sandbox.logs])).not.to.include(sml.KEY);
    expect(sml.loggedEvents(sandbox)).to.include.members(
      Array.from({ length: 14 }, (_, index) => `BUS-0${index + 11}`),
    );
  });

  it('calls a migration off when the present SMP completes it', async () => {
    await smp.prepare('0088:stay');
    await smp.migrate('0088:stay');
    await expectFault(other.migrate('0088:stay'), 'NotFoundFault 111');
    await smp.delete('0088:stay');
  });

  it('names the rule that a migration key breaks', async () => {
    await smp.create('0088:key');
    for (const [key, rule] of Object.entries({
      'aaBB11!': '8 to 24',
      [`aaBB11!!${'x'.repeat(17)}`]: '8 to 24',
      'aaBB 11!!': 'white space',
      'aBBB11!!': 'lower case',
      'aaaB11!!': 'upper case',
      'aaaBB1!!': 'digits',
      'aaBB11!_': 'of the characters',
    })) {
      await expectFault(smp.prepare('0088:key', key), 'BadRequestFault 106', rule);
    }
    for (const key of ['aaBB11][', `aaBB11%|${'x'.repeat(16)}`]) await smp.prepare('0088:key', key);
  });

  it('registers a service name', async () => {
    await smp.createFor('0088:service', 'Meta:Registry');
    const [record] = await sml.resolverAt(sandbox.info.dnsPort).resolveNaptr(naptrOf('0088:service'));
    expect(record).to.include({ flags: 'U', service: 'Meta:Registry', order: 100, preference: 10, replacement: '' });
    await expectFault(smp.createFor('0088:other', 'x'.repeat(256)), 'BadRequestFault 106', 'service name');
  });

  it('answers for a whole scheme once an SMP is allowed a wildcard', async () => {
    const permission = '/api/sml/smps/one/wildcards/wild-actorid-upis';
    await expectFault(smp.create('*', 'wild-actorid-upis'), 'UnauthorizedFault 101', 'wildcard');
    await sandbox.admin('PUT', permission, {});
    await smp.create('*', 'wild-actorid-upis');
    await other.create('known', 'wild-actorid-upis');
    const nameOf = (value: string) => cnameOf(value).replace(sml.SCHEME, 'wild-actorid-upis');
    expect(await lookUp(nameOf('anybody'), 'CNAME')).to.equal('one.publisher.sml.test');
    expect(await lookUp(nameOf('known'), 'CNAME')).to.equal('two.publisher.sml.test');
    expect(await lookUp(cnameOf('0088:anybody'), 'CNAME')).to.equal('ENOTFOUND');
    await sandbox.admin('DELETE', permission);
    await expectFault(smp.create('*', 'wild-actorid-upis'), 'UnauthorizedFault 101');
  });

  it("keeps its data over a restart, and then follows Peppol's profile if told to", async () => {
    await smp.create('0088:kept');
    await sandbox.restart({ sml: { profile: 'peppol' } });
    smp = smpClient(sandbox, 'sml-smp', 'one');
    expect(await lookUp(naptrOf('0088:kept'), 'NAPTR')).to.equal('!.*!https://one.example.org!');
    expect(await lookUp(cnameOf('0088:kept'), 'CNAME')).to.equal('ENOTFOUND');
    await smp.create(`0088:${'x'.repeat(130)}`);
    await expectFault(smp.create(`0088:${'x'.repeat(131)}`), 'BadRequestFault 106');
    await expectFault(smp.update('http://one.example.org'), 'BadRequestFault 106', 'must use the protocol https');
  });
});
