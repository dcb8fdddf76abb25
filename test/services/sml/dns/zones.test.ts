import { expect } from 'chai';
import { DnsClient } from '../../../../src/services/sml/dns/client.js';
import { unsigned } from '../../../../src/services/sml/dns/outside/signer.js';
import type { TestSandbox } from '../../../support/sandbox.js';
import * as sml from '../support.js';
import { cnameOf, expectFault, naptrOf, SCHEME, smpClient } from '../support.js';

describe('SML: the zone', () => {
  let sandbox: TestSandbox;
  let admin: ReturnType<typeof sml.clients>['admin'];
  const lookUp = (name: string, type: Parameters<typeof sml.lookUp>[2]) => sml.lookUp(sandbox.info.dnsPort, name, type);
  const add = (type: string, name: string, value: string, dnsZone = 'sml.test') =>
    admin.addDNSRecord({ type, name, value, dnsZone });
  before(async () => {
    sandbox = await sml.startSml({ sml: { nameServers: ['ns1.example.org', 'ns2.example.org'] } });
    ({ admin } = sml.clients(sandbox, 'sml-admin'));
    const smp = smpClient(sandbox, 'sml-smp', 'one');
    await smp.register('https://smp.example.org:8443/path');
    await smp.createList(['0088:123ABC', '0010:5798000000001']);
  });
  after(() => sandbox.stop());

  it('answers the published vectors, in any case', async () => {
    for (const label of ['B-f5e78500450d37de5aabe6648ac3bb70', 'b-E49B223851F6E97CBFCE4F72C3402AAC']) {
      expect(await lookUp(`${label}.${SCHEME}.SML.test`, 'CNAME')).to.equal('one.publisher.sml.test');
    }
    for (const label of [
      'Y7DZFXAF3D4CJZ4KCGRXTEC6TWVCGA4KY7ZWA5BOIF6MSWD4TDRQ',
      'XUKHFQABQZIKI3YKVR2FHR4SNFA3PF5VPQ6K4TONV3LMVSY5ARVQ',
    ]) {
      expect(await lookUp(`${label}.${SCHEME}.sml.test`, 'NAPTR')).to.equal('!.*!https://smp.example.org:8443/path!');
    }
  });

  it("leads from an SMP's name to its host, and follows aliases inside the zone", async () => {
    expect(await lookUp('one.publisher.sml.test', 'CNAME')).to.equal('smp.example.org');
    const numeric = smpClient(sandbox, 'sml-smp', 'by.address');
    await numeric.register('http://192.0.2.7:8080');
    await numeric.create('0088:numeric');
    expect(await lookUp(cnameOf('0088:numeric'), 'A')).to.equal('192.0.2.7');
    await numeric.update('http://[2001:db8::1]', '192.0.2.8');
    expect(await lookUp(cnameOf('0088:numeric'), 'A')).to.equal('192.0.2.8');
    expect(await lookUp(naptrOf('0088:numeric'), 'NAPTR')).to.equal('!.*!http://[2001:db8::1]!');
  });

  it('tells a name without such records from one that does not exist, and refuses other zones', async () => {
    const empty = ['sml.test', `${SCHEME}.sml.test`, 'publisher.sml.test', 'address.publisher.sml.test'];
    for (const name of [...empty, naptrOf('0088:123abc')]) expect(await lookUp(name, 'A'), name).to.equal('ENODATA');
    const absent = ['a-b-c.sml.test', 'ress.publisher.sml.test', `x.${naptrOf('0088:123abc')}`, cnameOf('0088:none')];
    for (const name of absent) expect(await lookUp(name, 'A'), name).to.equal('ENOTFOUND');
    for (const name of ['test', 'xsml.test']) expect(await lookUp(name, 'A'), name).to.equal('EREFUSED');
  });

  it('has an SOA and the configured name servers', async () => {
    const soa = await sml.resolverAt(sandbox.info.dnsPort).resolveSoa('sml.test');
    expect(soa).to.include({ nsname: 'ns1.example.org', minttl: 60 });
    expect(await lookUp('sml.test', 'NS')).to.equal('ns1.example.org ns2.example.org');
  });

  it("serves and removes the operator's own records", async () => {
    await add('a', 'NS.deep.sml.test.', '192.0.2.53');
    await add('CName', '*.any.sml.test', 'ns.deep.sml.test');
    await add('NAPTR', 'ns.deep.sml.test', 'https://example.org/<b>');
    expect(await lookUp('some.thing.any.sml.test', 'A')).to.equal('192.0.2.53');
    expect(await lookUp('ns.deep.sml.test', 'NAPTR')).to.equal('!.*!https://example.org/<b>!');
    expect(await lookUp('deep.sml.test', 'A')).to.equal('ENODATA');
    const { text } = await sandbox.get('/edelivery-sml/listDNS');
    expect(text)
      .to.include('&lt;b&gt;')
      .and.to.include(`${cnameOf('0088:123abc')}. IN CNAME one.publisher.sml.test.`);

    const { dnsRecord } = await admin.deleteDNSRecord({ name: 'ns.deep.sml.test', dnsZone: 'sml.test' });
    expect(dnsRecord.map(({ type, service }) => `${type} ${service}`)).to.deep.equal(['A undefined', 'NAPTR Meta:SMP']);
    expect(await lookUp('deep.sml.test', 'A')).to.equal('ENOTFOUND');
  });

  it('ends a loop of aliases', async () => {
    await add('CNAME', 'ping.sml.test', 'pong.sml.test');
    await add('CNAME', 'pong.sml.test', 'ping.sml.test');
    const server = { host: '127.0.0.1', port: sandbox.info.dnsPort, timeoutMs: 10_000, signer: unsigned };
    const answers = await new DnsClient(server, sandbox.clock).query('ping.sml.test', 'A');
    expect(answers.map(({ name }) => name)).to.deep.equal(['ping.sml.test', 'pong.sml.test']);
  });

  it('refuses records that would break the zone', async () => {
    for (const [cause, ...record] of [
      ['is none of', 'MX', 'x.sml.test', 'mail.example.org'],
      ['IPv4', 'A', 'x.sml.test', 'example.org'],
      ['a domain name', 'CNAME', 'x.sml.test', 'a b'],
      ['a URL', 'NAPTR', 'x.sml.test', 'https://a!b'],
      ['a URL', 'NAPTR', 'x.sml.test', '!(!x!'],
      ['in the zone', 'A', 'x.example.org', '192.0.2.1'],
      ['any subdomain', 'A', 'x.example.org', '192.0.2.1', 'example.org'],
      ['belongs to a participant', 'A', cnameOf('0088:123abc'), '192.0.2.1'],
      ['already has', 'CNAME', 'ping.sml.test', 'pong.sml.test'],
      ['beside another', 'A', 'ping.sml.test', '192.0.2.1'],
      ['beside another', 'CNAME', 'sml.test', 'example.org'],
    ]) {
      await expectFault(add(...(record as Parameters<typeof add>)), 'BadRequestFault 106', cause);
    }
  });

  it('follows the properties for the publisher prefix, the regexp and the listing', async () => {
    await sml.setProperties(sandbox, {
      'dnsClient.publisherPrefix': 'smp',
      'dnsClient.use.legacy.regexp': true,
      'dnsClient.show.entries': false,
    });
    expect(await lookUp(cnameOf('0088:123abc'), 'CNAME')).to.equal('one.smp.sml.test');
    expect(await lookUp(naptrOf('0088:123abc'), 'NAPTR')).to.match(/^!\^\.\*\$!https:/);
    expect((await sandbox.get('/edelivery-sml/listDNS')).status).to.equal(403);
  });
});
