import { randomBytes } from 'node:crypto';
import { expect } from 'chai';
import * as sml from '../../services/sml/support.js';
import { cnameOf, expectFault, naptrOf, numbered, setProperties, smpClient } from '../../services/sml/support.js';
import { DAY, MINUTE } from '../../support/clock.js';
import type { TestSandbox } from '../../support/sandbox.js';
import { Named } from './named.js';
import { startSmtp } from './smtp.js';

const publisher = (smp: string, host = smp) => `${smp}.publisher.sml.test. cname ${host}.example.org.`;
const participant = (value: string, smp: string, host = smp) => [
  `${cnameOf(value)}. cname ${smp}.publisher.sml.test.`,
  `${naptrOf(value)}. naptr 100 10 "u" "meta:smp" "!.*!https://${host}.example.org!" .`,
];

describe('SML with BIND', () => {
  let named: Named;
  let sandbox: TestSandbox;
  let smtp: Awaited<ReturnType<typeof startSmtp>>;
  let one: sml.SmpClient;
  let client: ReturnType<typeof sml.clients>;
  const expectZone = async (...records: (string | string[])[]) => {
    await sandbox.drainJobs();
    expect(await named.records()).to.deep.equal([publisher('one'), ...records.flat()].sort());
  };
  const check = async (repair = false) => (await sandbox.admin('POST', '/api/sml/dns/check', { repair })).body;

  beforeEach(async () => {
    named = new Named();
    [sandbox, smtp] = await Promise.all([sml.startSml(), startSmtp(), named.start()]);
    await setProperties(sandbox, {
      'dnsClient.server': `127.0.0.1:${named.port}`,
      'dnsClient.TSIGKeyName': 'sml-key',
      'dnsClient.TSIGSecret': named.secret,
      'dnsClient.enabled': true,
      'mail.smtp.host': '127.0.0.1',
      'mail.smtp.port': smtp.port,
    });
    [one, client] = [smpClient(sandbox, 'sml-smp', 'one'), sml.clients(sandbox, 'sml-admin')];
    await one.register('https://one.example.org');
  });
  afterEach(() => Promise.all([sandbox.stop(), named.stop(), smtp.stop()]));

  it('makes records appear, change and vanish', async () => {
    const two = smpClient(sandbox, 'sml-other-smp', 'two');
    await two.register('http://192.0.2.2');
    await one.createList(['0088:a', '0088:b']);
    await expectZone('two.publisher.sml.test. a 192.0.2.2', participant('0088:a', 'one'), participant('0088:b', 'one'));
    await one.prepare('0088:a');
    await two.migrate('0088:a');
    await one.delete('0088:b');
    await sandbox.drainJobs();
    await two.update('https://new.example.org');
    await expectZone(publisher('two', 'new'), participant('0088:a', 'two', 'new'));
    expect((await sandbox.get('/edelivery-sml/listDNS')).text).to.include('ns.sml.test. IN A 127.0.0.1');

    await two.unregister();
    await client.admin.addDNSRecord({ type: 'A', name: 'www.sml.test', dnsZone: 'sml.test', value: '192.0.2.3' });
    await expectZone('www.sml.test. a 192.0.2.3');
    await client.admin.deleteDNSRecord({ name: 'www.sml.test', dnsZone: 'sml.test' });
    await client.bdmsl.isAlive({});
    await expectZone();
    expect(sml.loggedEvents(sandbox)).to.include.members(['BUS-029', 'BUS-030', 'BUS-031', 'BUS-032']);
    await expectFault(smpClient(sandbox, 'sml-smp', 'a_b').register(), 'BadRequestFault 106', 'underscore');
  });

  it('converges after BIND was stopped during 1,000 registrations and a restart of the SML', async () => {
    await named.stop();
    const values = numbered('0088:', 1000);
    for (let start = 0; start < 990; start += 99) await one.createList(values.slice(start, start + 99));
    for (const value of values.slice(990)) await one.create(value);
    await one.deleteList(values.slice(0, 2));
    await one.create(values[1]);
    await expectFault(client.bdmsl.isAlive({}), 'InternalErrorFault 107');
    for (let attempt = 0; attempt < 15; attempt++) await sandbox.advance(MINUTE);

    await Promise.all([sandbox.restart(), named.start()]);
    // The pause after the last attempt is over, and signatures carry the real time again.
    await sandbox.context.database.transaction(async ({ sql }) => void (await sql('jobs').update({ run_at: 0 })));
    sandbox.clock.reset();
    await expectZone(...values.slice(1).map((value) => participant(value, 'one')));
    expect(await check()).to.deep.equal({ count: 0, differences: [] });

    // More than one message can hold.
    await smpClient(sandbox, 'sml-smp', 'one').update(`https://one.example.org/${'x'.repeat(224)}`);
    await sandbox.drainJobs();
    expect((await named.records()).filter((record) => record.includes('xxxx!'))).to.have.length(999);
  });

  it('mails what was changed by hand, and repairs it', async () => {
    await one.createList(['0088:a', '0088:b']);
    await sandbox.drainJobs();
    await named.update(
      `delete ${naptrOf('0088:a')}`,
      `add ${cnameOf('0088:b')} 60 CNAME wrong.example.org.`,
      `add ${cnameOf('0088:stray')} 60 CNAME wrong.example.org.`,
      'add www.sml.test 60 A 192.0.2.9',
    );
    await client.admin.generateInconsistencyReport({ receiverEmailAddress: 'operator@example.org' });
    await sandbox.drainJobs();
    expect(smtp.mails.map(({ recipient }) => recipient)).to.deep.equal(['operator@example.org']);
    expect(smtp.mails[0].text)
      .to.include('report: 4 differences')
      .and.to.include(`Missing from DNS: ${naptrOf('0088:a')}. IN NAPTR`)
      .and.to.include(`Only in DNS: ${cnameOf('0088:stray')}. IN CNAME wrong.example.org.`);

    expect((await check(true)).count).to.equal(4);
    await expectZone(participant('0088:a', 'one'), participant('0088:b', 'one'), 'www.sml.test. a 192.0.2.9');
  });

  it('checks on its schedule, repairs if told to, and reports a server that it cannot read', async () => {
    await sandbox.drainJobs();
    await named.update('delete one.publisher.sml.test');
    await setProperties(sandbox, {
      'dataInconsistencyAnalyzer.recipientEmail': 'night@example.org',
      'dataInconsistencyAnalyzer.repair': true,
      'dataInconsistencyAnalyzer.cronJobExpression': '0 * * ? * *',
    });
    await sandbox.advance(MINUTE);
    await expectZone();
    expect(smtp.mails[0].text).to.include('report: 1 difference');
    await named.stop();
    await sandbox.advance(DAY);
    expect(smtp.mails.at(-1).text).to.include('[ERR-107]');
  });

  it('keeps updates while its key is wrong or has no rights', async () => {
    const key = (name: string, algorithm: string, secret = named.secret) =>
      setProperties(sandbox, {
        'dnsClient.TSIGKeyName': name,
        'dnsClient.TSIGAlgorithm': algorithm,
        'dnsClient.TSIGSecret': secret,
      });
    for (const [fault, cause, ...args] of [
      [108, 'BADSIG', 'sml-key', 'hmac-sha256', randomBytes(32).toString('base64')],
      [108, 'BADKEY', 'unknown', 'hmac-sha256'],
      [107, 'REFUSED', 'read-only', 'hmac-sha512'],
    ] as [number, string, string, string][]) {
      await key(...args);
      await expectFault(client.bdmsl.isAlive({}), `InternalErrorFault ${fault}`, cause);
      await sandbox.advance(MINUTE / 2);
    }
    expect(await named.records()).to.deep.equal([]);
    await key('sml-key', 'hmac-sha256');
    await sandbox.advance(MINUTE / 2);
    await expectZone();
  });

  it('is not held up by a record that BIND refuses', async () => {
    await client.admin.addDNSRecord({ type: 'A', name: 'a_b.sml.test', dnsZone: 'sml.test', value: '192.0.2.3' });
    await one.create('0088:after');
    await expectZone(participant('0088:after', 'one'));
    expect((await check()).differences.map(({ kind }) => kind)).to.deep.equal(['missing']);
  });
});
