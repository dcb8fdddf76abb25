import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { AsnConvert, OctetString } from '@peculiar/asn1-schema';
import * as x509 from '@peculiar/asn1-x509';
import bcrypt from 'bcryptjs';
import { expect } from 'chai';
import { CertificateAuthority, type CertificateRequest } from '../../../src/security/pki/authority.js';
import type { Credential } from '../../../src/security/pki/certificate.js';
import { DAY } from '../../support/clock.js';
import { temporaryFolder } from '../../support/folders.js';
import type { TestSandbox } from '../../support/sandbox.js';
import * as sml from './support.js';
import { clients, der, expectFault, privateKey, smpClient } from './support.js';

describe('SML: who may call', () => {
  let sandbox: TestSandbox;
  let admin: ReturnType<typeof clients>['admin'];
  let outsider: CertificateAuthority;
  let crl: Buffer | undefined;
  const crlServer = createServer((_, response) => response.writeHead(crl ? 200 : 503).end(crl));
  const crlUrl = () => `http://127.0.0.1:${(crlServer.address() as AddressInfo).port}/ca.crl`;
  const issue = (subject: string, more: Partial<CertificateRequest> = {}) =>
    sandbox.issue({ subject, privateKey, ...more });
  const call = (as?: string | Credential, headers = {}) => clients(sandbox, as, headers).bdmsl.isAlive({});
  const admit = (holder: Pick<Credential, 'certificate'>, subDomainName: string, isRootCertificate = false) =>
    admin.addSubDomainCertificate({
      subDomainName,
      isRootCertificate,
      isAdminCertificate: false,
      certificatePublicKey: der(holder),
    });
  const subdomainOf = async (as: Credential, id: string) => {
    await smpClient(sandbox, as, id).register();
    return (await sandbox.admin('GET', '/api/sml/smps')).body.find((smp) => smp.id === id).subdomain;
  };
  const sandboxCaId = async () =>
    (await admin.listSubDomainCertificate({ subDomainName: 'sml.test' })).domainCertificateType.find(
      ({ isRootCertificate }) => isRootCertificate,
    ).certificateDomainId;

  before(async () => {
    sandbox = await sml.startSml();
    ({ admin } = clients(sandbox, 'sml-admin'));
    await admin.createSubDomain(sml.subdomainRecord('other.sml.test'));
    outsider = await CertificateAuthority.create({ subject: 'CN=Outside CA' });
    await once(crlServer.listen(0, '127.0.0.1'), 'listening');
  });
  after(() => Promise.all([sandbox.stop(), crlServer.close().closeAllConnections()]));

  it('refuses a missing, foreign, expired or premature certificate, and logs why', async () => {
    const inDays = (days: number) => new Date(Date.now() + days * DAY);
    for (const [credential, fault, event] of [
      [undefined, 102, 'SEC-001'],
      [await outsider.issueClient({ subject: 'CN=SMP_foreign', privateKey }), 103, 'SEC-005'],
      [await issue('CN=SMP_old', { notBefore: inDays(-0.9), notAfter: inDays(-0.5) }), 102, 'SEC-006'],
      [await issue('CN=SMP_new', { notBefore: inDays(1) }), 102, 'SEC-007'],
      [await issue('CN=Access point'), 101, 'SEC-003'],
      [await issue('CN=x\\,CN=SMP_posing'), 101, 'SEC-003'],
    ] as const) {
      await expectFault(smpClient(sandbox, credential, 'x').register(), `UnauthorizedFault ${fault}`);
      expect(sml.loggedEvents(sandbox).at(-1)).to.equal(event);
    }
    await call('sml-smp');
    expect(sml.loggedEvents(sandbox).at(-1)).to.equal('SEC-002');
  });

  it('needs an admission beside trust, and loses it with the truststore entry', async () => {
    const smp = await outsider.issueClient({ subject: 'CN=SMP_outside', privateKey });
    await admin.addTruststoreCertificate({ alias: 'outside', certificatePublicKey: der(outsider) });
    await expectFault(call(smp), 'UnauthorizedFault 103', 'belongs to a subdomain');
    await admit(outsider, 'other.sml.test', true);
    expect(await subdomainOf(smp, 'outside')).to.equal('other.sml.test');
    await admin.deleteTruststoreCertificate({ alias: 'outside' });
    await expectFault(call(smp), 'UnauthorizedFault 103');
  });

  it("puts a certificate's own admission before its issuer's", async () => {
    const single = await issue('CN=SMP_single');
    const { certificateDomainId } = await admit(single, 'other.sml.test');
    expect(await subdomainOf(single, 'single')).to.equal('other.sml.test');
    await admin.updateSubDomainCertificate({ certificateDomainId, subDomainName: 'sml.test' });
    await expectFault(smpClient(sandbox, single, 'single').read(), 'UnauthorizedFault 101', 'no longer belongs');
    await admin.updateSubDomainCertificate({ certificateDomainId, isAdminCertificate: true });
    await clients(sandbox, single).admin.clearCache({});
    await expectFault(smpClient(sandbox, single, 'single').read(), 'UnauthorizedFault 101', 'role SMP');
  });

  it("holds an issuer's certificates to the subdomain's subject pattern and policies", async () => {
    const policies = new x509.CertificatePolicies([new x509.PolicyInformation({ policyIdentifier: '1.2.3.4' })]);
    const extnValue = new OctetString(AsnConvert.serialize(policies));
    const extensions = [new x509.Extension({ extnID: x509.id_ce_certificatePolicies, extnValue })];
    const rules = (certSubjectRegularExpression: string, certPolicyOIDs: string) =>
      admin.updateSubDomain({ subDomainName: 'sml.test', certSubjectRegularExpression, certPolicyOIDs });
    await rules('CN=Publisher.*', '1.2.3.9, 1.2.3.4');
    await call(await issue('CN=Publisher 1', { extensions }));
    await expectFault(call(await issue('CN=Publisher 2')), 'UnauthorizedFault 101', 'none of the policies');
    await expectFault(call('sml-smp'), 'UnauthorizedFault 101', 'does not match');
    await rules(' ', ' ');
    await call('sml-smp');
  });

  it('refuses a certificate on the CRL that it names, once the cache is cleared', async () => {
    const smp = await issue('CN=SMP_named', { crlUrl: crlUrl() });
    crl = sandbox.authority.issueCrl();
    await call(smp);
    crl = sandbox.authority.issueCrl({ revoked: [smp.certificate] });
    await call(smp);
    await admin.clearCache({});
    await expectFault(call(smp), 'UnauthorizedFault 104');
    expect(sml.loggedEvents(sandbox).at(-1)).to.equal('SEC-004');
  });

  it("refuses a certificate on its issuer's configured CRL, and without one if not graceful", async () => {
    const [smp, certificateDomainId] = [await issue('CN=SMP_listed'), await sandboxCaId()];
    crl = sandbox.authority.issueCrl({ revoked: [smp.certificate] });
    await admin.updateSubDomainCertificate({ certificateDomainId, crlDistributionPoint: crlUrl() });
    await expectFault(call(smp), 'UnauthorizedFault 104');
    crl = undefined;
    await admin.clearCache({});
    await call('sml-smp');
    await sml.setProperties(sandbox, { 'cert.revocation.validation.graceful': false });
    await expectFault(call('sml-smp'), 'UnauthorizedFault 102', 'No current revocation list');
    await admin.updateSubDomainCertificate({ certificateDomainId, crlDistributionPoint: '' });
    await call('sml-smp');
  });

  it('lets a monitoring token call IsAlive and nothing else', async () => {
    const headers = { 'Monitor-Token': sandbox.login('sml-monitor').password };
    const monitor = clients(sandbox, undefined, headers);
    await Promise.all([monitor.bdmsl.isAlive({}), monitor.monitoring.isAlive({})]);
    await expectFault(monitor.smps.delete('x'), 'UnauthorizedFault 101');
    await sml.setProperties(sandbox, { adminPassword: bcrypt.hashSync('second', 4) });
    await expectFault(call(undefined, headers), 'UnauthorizedFault 101', 'token is wrong');
    await call(undefined, { 'Admin-Pwd': 'second' });
    await admin.deleteProperty({ key: 'adminPassword' });
    await expectFault(call(undefined, { 'Admin-Pwd': 'second' }), 'UnauthorizedFault 101');
  });

  it("lets what the server's own anchors issue into sml.zone, for as long as they are configured", async () => {
    const anchor = join(temporaryFolder(), 'outside.pem');
    writeFileSync(anchor, String(outsider.certificate));
    const smp = await outsider.issueClient({ subject: 'CN=SMP_anchored', privateKey });
    await sandbox.restart({ trust: { anchors: [anchor] } });
    expect(await subdomainOf(smp, 'anchored')).to.equal('sml.test');
    await expectFault(call(await outsider.issueClient({ subject: 'CN=AP', privateKey })), 'UnauthorizedFault 101');
    await sandbox.restart({ trust: {} });
    await expectFault(call(smp), 'UnauthorizedFault 103');
  });

  describe('behind a proxy', () => {
    const forwarded = (identity: string) => ({
      SSLClientCert: sandbox.credential(identity).certificate.raw.toString('base64'),
    });
    const described = ({ certificate }: Credential, extra = '') => {
      const name = (lines: string) => encodeURIComponent(lines.replaceAll('\n', ', '));
      const { serialNumber, subject, issuer, validFrom, validTo } = certificate;
      const sno = serialNumber.replace(/..(?!$)/g, '$&:');
      return {
        'Client-Cert': `sno=${sno}&subject=${name(subject)}${extra}&validfrom=${validFrom}&validto=${validTo}&issuer=${name(issuer)}`,
      };
    };
    const read = (headers: object) =>
      clients(sandbox, undefined, headers).smps.read({ serviceMetadataPublisherID: 'proxied' });
    const legacy = (enabled: boolean) =>
      sandbox.admin('PUT', '/api/sml/properties/authentication.bluecoat.enabled', { value: String(enabled) });

    it('ignores both headers from anybody else', async () => {
      await smpClient(sandbox, 'sml-smp', 'proxied').register();
      await legacy(true);
      await expectFault(read(forwarded('sml-smp')), 'UnauthorizedFault 102');
      await expectFault(read(described(sandbox.credential('sml-smp'))), 'UnauthorizedFault 102');
    });

    it('knows the same owner by SSLClientCert and, while enabled, by Client-Cert', async () => {
      await sandbox.restart({ proxy: { addresses: ['127.0.0.1', '::1'], certificateHeader: 'SSLClientCert' } });
      const smp = sandbox.credential('sml-smp');
      await read(forwarded('sml-smp'));
      await read(described(smp));
      await expectFault(read(described(sandbox.credential('sml-other-smp'))), 'UnauthorizedFault 101');
      await expectFault(read(described(smp, '&issuer=CN=x')), 'UnauthorizedFault 102', 'issuer twice');
      await expectFault(read({ 'Client-Cert': 'sno=1' }), 'UnauthorizedFault 102', 'no valid subject');
      const foreign = await outsider.issueClient({ subject: 'CN=SMP_x', privateKey });
      await expectFault(read(described(foreign)), 'UnauthorizedFault 103');

      ({ admin } = clients(sandbox, undefined, described(sandbox.credential('sml-admin'))));
      crl = sandbox.authority.issueCrl({ revoked: [smp.certificate] });
      await admin.updateSubDomainCertificate({
        certificateDomainId: await sandboxCaId(),
        crlDistributionPoint: crlUrl(),
      });
      await expectFault(read(described(smp)), 'UnauthorizedFault 104');
      await legacy(false);
      await expectFault(read(described(smp)), 'UnauthorizedFault 102', 'is required');
    });
  });
});
