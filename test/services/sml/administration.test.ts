import { expect } from 'chai';
import { Binary } from '../../../src/binding/binary.js';
import { readAudit } from '../../../src/store/audit.js';
import { freshDatabaseLocation } from '../../support/database.js';
import { temporaryFolder } from '../../support/folders.js';
import type { TestSandbox } from '../../support/sandbox.js';
import * as sml from './support.js';
import { clients, der, expectFault, privateKey, smpClient, subdomainRecord } from './support.js';

describe('SML: administration', () => {
  let sandbox: TestSandbox;
  let admin: ReturnType<typeof clients>['admin'];
  const flags = { isRootCertificate: false, isAdminCertificate: false };
  const issue = (subject: string) => sandbox.issue({ subject, privateKey });
  const member = async (subDomainName: string, id: string) => {
    const credential = await issue(`CN=${id}`);
    await admin.addSubDomainCertificate({ subDomainName, ...flags, certificatePublicKey: der(credential) });
    const smp = smpClient(sandbox, credential, id);
    await smp.register('http://smp.example.org');
    return smp;
  };
  before(async () => {
    sandbox = await sml.startSml();
    ({ admin } = clients(sandbox, 'sml-admin'));
  });
  after(() => sandbox.stop());

  describe('subdomains', () => {
    it('are created, changed in part and deleted once empty', async () => {
      const subDomainName = 'tax.sml.test';
      const record = subdomainRecord(subDomainName, { subDomainDescription: 'Tax', maxParticipantCountForSMP: 5n });
      expect(await admin.createSubDomain({ ...record, dnsRecordType: 'ALL' })).to.deep.equal(record);
      await expectFault(admin.createSubDomain(record), 'BadRequestFault 106', 'already exists');
      await admin.updateSubDomain({ subDomainName, smpUrlScheme: 'http' });
      expect(await admin.getSubDomain({ subDomainName })).to.deep.equal({ ...record, smpUrlScheme: 'http' });
      const smp = await member(subDomainName, 'tax');
      await expectFault(admin.deleteSubDomain({ subDomainName }), 'BadRequestFault 106', 'still has SMPs');
      await smp.unregister();
      await admin.deleteSubDomain({ subDomainName });
      await expectFault(admin.getSubDomain({ subDomainName }), 'NotFoundFault 106');
      await expectFault(smp.register(), 'UnauthorizedFault 101');
    });

    it('refuse rules that cannot work', async () => {
      for (const [cause, rules] of Object.entries({
        'not a domain name': { subDomainName: 'a b.sml.test' },
        'not in the zone': { dnsZone: 'example.org' },
        'none of cname': { dnsRecordType: 'mx' },
        'none of http': { smpUrlScheme: 'ftp' },
        'not an OID': { certPolicyOIDs: 'any' },
        'cannot exceed': { maxParticipantCountForDomain: 2n ** 40n },
        'back-references': { participantRegularExpression: '(a)\\1' },
        'repeats too much': { certSubjectRegularExpression: '.{1000}'.repeat(10) },
      })) {
        await expectFault(admin.createSubDomain(subdomainRecord('x.sml.test', rules)), 'BadRequestFault 106', cause);
      }
    });

    it('have their own zone, participants, record types, pattern and limits', async () => {
      const limits = { maxParticipantCountForDomain: 3n, maxParticipantCountForSMP: 2n };
      const rules = {
        dnsZone: 'health.test',
        dnsRecordType: 'cname',
        participantRegularExpression: '0088:(A+)+',
        ...limits,
      };
      await admin.createSubDomain(subdomainRecord('eu.health.test', rules));
      const [one, two] = [await member('eu.health.test', 'h1'), await member('eu.health.test', 'h2')];
      const elsewhere = smpClient(sandbox, 'sml-smp', 'elsewhere');
      await elsewhere.register();
      await elsewhere.create('0088:a');
      await one.createList(['0088:a', '0088:aa']);
      const lookUp = (name: string, type: 'CNAME' | 'NAPTR') => sml.lookUp(sandbox.info.dnsPort, name, type);
      expect(await lookUp(sml.cnameOf('0088:a', 'eu.health.test'), 'CNAME')).to.equal('h1.publisher.eu.health.test');
      expect(await lookUp(sml.naptrOf('0088:a', 'eu.health.test'), 'NAPTR')).to.equal('ENOTFOUND');

      // A backtracking engine would need 2^44 steps for this.
      await expectFault(two.create(`0088:${'a'.repeat(44)}b`), 'BadRequestFault 106', 'takes only what matches');
      await expectFault(one.create('0088:aaa'), 'BadRequestFault 106', "The SMP 'h1' may have at most 2");
      await two.create('0088:aaa');
      await expectFault(two.create('0088:aaaa'), 'BadRequestFault 106', 'may have at most 3');
      await one.prepare('0088:a');
      await expectFault(elsewhere.migrate('0088:a'), 'NotFoundFault 111');
      await two.migrate('0088:a');
    });
  });

  describe('certificates', () => {
    it('enter the truststore once, as DER, PEM or bare base64', async () => {
      for (const form of ['der', 'pem', 'base64'] as const) {
        const { certificate } = await issue(`CN=Form ${form}`);
        const data = { der: certificate.raw, pem: String(certificate), base64: certificate.raw.toString('base64') }[
          form
        ];
        const { alias } = await admin.addTruststoreCertificate({ certificatePublicKey: Binary.from(data) });
        const stored = await admin.getTruststoreCertificate({ alias });
        expect(await stored.certificatePublicKey.bytes()).to.deep.equal(certificate.raw);
        const again = admin.addTruststoreCertificate({ certificatePublicKey: der({ certificate }) });
        await expectFault(again, 'BadRequestFault 106', 'already in the truststore');
      }
      const { alias: aliases } = await admin.listTruststoreCertificateAliases({ containsStringInAlias: 'FORM-' });
      expect(aliases).to.have.length(3);
      const clash = { alias: aliases[0], certificatePublicKey: der(await issue('CN=Clash')) };
      await expectFault(admin.addTruststoreCertificate(clash), 'BadRequestFault 106', 'with the alias');
      await expectFault(admin.getTruststoreCertificate({ alias: 'none' }), 'NotFoundFault 115');
    });

    it('are admitted once, and a renewal gets an id of its own', async () => {
      const add = async (more = {}) =>
        admin.addSubDomainCertificate({
          subDomainName: 'sml.test',
          ...flags,
          certificatePublicKey: der(await issue('CN=Twin')),
          ...more,
        });
      expect((await add()).certificateDomainId).to.equal('CN=Twin');
      expect((await add()).certificateDomainId).to.match(/^CN=Twin:\w+$/);
      expect(
        (await admin.listSubDomainCertificate({ certificateDomainId: 'twin' })).domainCertificateType,
      ).to.have.length(2);
      await expectFault(
        add({ certificatePublicKey: der(sandbox.authority) }),
        'BadRequestFault 106',
        'already belongs',
      );
      await expectFault(add({ isRootCertificate: true }), 'BadRequestFault 106', 'of an authority');
      await expectFault(add({ isRootCertificate: true, isAdminCertificate: true }), 'BadRequestFault 106', 'an admin');
      await expectFault(add({ subDomainName: 'none.test' }), 'NotFoundFault 106');
      const crl = { certificateDomainId: 'CN=Twin', crlDistributionPoint: 'ldap://x' };
      await expectFault(admin.updateSubDomainCertificate(crl), 'BadRequestFault 106', 'not an http');
      await expectFault(admin.updateSubDomainCertificate({ certificateDomainId: 'CN=None' }), 'NotFoundFault 115');
    });

    it('keep the last administrator', async () => {
      const found = await admin.listSubDomainCertificate({ certificateDomainId: 'administrator' });
      const [{ certificateDomainId, alias }] = found.domainCertificateType;
      const demotion = admin.updateSubDomainCertificate({ certificateDomainId, isAdminCertificate: false });
      await expectFault(demotion, 'BadRequestFault 106', 'last administrator');
      await expectFault(admin.deleteTruststoreCertificate({ alias }), 'BadRequestFault 106', 'last administrator');
    });
  });

  describe('properties', () => {
    it('are validated, and return to their default when deleted', async () => {
      const port = { key: 'mail.smtp.port', value: '587', description: 'Submission' };
      expect(await admin.setProperty(port)).to.deep.equal(port);
      for (const [key, value] of Object.entries({
        'mail.smtp.port': '70000',
        signResponse: 'yes',
        certificateChangeCronExpression: 'nightly',
        'authorization.smp.certSubjectRegex': '(',
        'dataInconsistencyAnalyzer.recipientEmail': 'a@example.org\nBcc: b@example.org',
        'dnsClient.server': 'host:99999',
        'dnsClient.SIG0Key': 'Algorithm: 8',
        adminPassword: `$2a$31$${'a'.repeat(53)}`,
        toString: 'x',
      })) {
        await expectFault(admin.setProperty({ key, value }), 'BadRequestFault 106');
      }
      expect(await admin.deleteProperty({ key: port.key })).to.deep.equal(port);
      expect((await admin.getProperty({ key: port.key })).value).to.equal('25');
      await expectFault(admin.getProperty({ key: 'mail.smtp.host' }), 'NotFoundFault 106');
      expect((await admin.setProperty({ key: 'useProxy', value: 'true' })).description).to.include('no effect');
    });

    it('never show or store a secret in the clear', async () => {
      const [key, value] = ['mail.smtp.password', 'correct horse'];
      const { database } = sandbox.context;
      const replies = [await admin.setProperty({ key, value }), await admin.getProperty({ key })];
      const stored = await database.sql('sml_property').where({ key }).first();
      replies.push(await admin.deleteProperty({ key }));
      expect(replies.map((reply) => reply.value)).to.deep.equal(['****', '****', '****']);
      expect(sandbox.context.secrets.open(stored.value)).to.equal(value);
      const history = await readAudit(database, { subject: key });
      expect(history.map(({ actor }) => actor.split(',')[0])).to.deep.equal(Array(2).fill('CN=SML administrator'));
      expect(JSON.stringify([stored, history, sandbox.logs])).not.to.include(value);
    });

    it('take effect on another node with its next request', async () => {
      const shared = {
        database: process.env.SOAPSTONE_TEST_POSTGRES && (await freshDatabaseLocation()),
        data: temporaryFolder(),
      };
      const nodes = [await sml.startSml(shared), await sml.startSml(shared)];
      try {
        await smpClient(nodes[1], 'sml-smp', 'node').register();
        await sml.setProperties(nodes[0], { 'authorization.smp.certSubjectRegex': 'CN=Nobody' });
        await expectFault(smpClient(nodes[1], 'sml-smp', 'node').read(), 'UnauthorizedFault 101', 'CN=Nobody');
      } finally {
        await Promise.all(nodes.map((node) => node.stop()));
      }
    });
  });

  describe('set-up', () => {
    it('is done through the admin API, in its vocabulary', async () => {
      const path = '/api/sml/subdomains/peppol.test';
      expect((await sandbox.admin('PATCH', path, {})).status).to.equal(404);
      expect((await sandbox.admin('POST', path, { profile: 'peppol' })).body).to.include({ recordTypes: 'naptr' });
      expect((await sandbox.admin('POST', path, {})).status).to.equal(400);
      expect((await sandbox.admin('PATCH', path, { maxIdentifierLength: 60 })).body).to.include({
        maxIdentifierLength: 60,
      });
      const second = await issue('CN=Second administrator');
      await sandbox.admin('POST', `${path}/certificates`, {
        role: 'admin',
        certificate: btoa(String(second.certificate)),
      });
      expect(await clients(sandbox, second).admin.getSubDomain({ subDomainName: 'peppol.test' })).to.include({
        smpUrlScheme: 'https',
      });
      expect((await sandbox.admin('POST', '/api/sml/dns/check', {})).status).to.equal(409);
    });

    it('refuses a report without a recipient or a mail server', async () => {
      const report = (receiverEmailAddress: string) => admin.generateInconsistencyReport({ receiverEmailAddress });
      await expectFault(report('nobody'), 'BadRequestFault 106');
      await expectFault(report('operator@example.org'), 'InternalErrorFault 109', 'mail.smtp.host');
    });
  });
});
