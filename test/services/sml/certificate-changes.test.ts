import { expect } from 'chai';
import { CertificateAuthority } from '../../../src/security/pki/authority.js';
import type { Credential } from '../../../src/security/pki/certificate.js';
import { DAY, HOUR } from '../../support/clock.js';
import type { TestSandbox } from '../../support/sandbox.js';
import * as sml from './support.js';
import { clients, der, expectFault, privateKey, smpClient } from './support.js';

describe('SML: certificate changes', () => {
  let sandbox: TestSandbox;
  const inDays = (days: number) => new Date((Math.floor(sandbox.clock().getTime() / DAY) + days) * DAY);
  const date = (days: number) => inDays(days).toISOString().slice(0, 10);
  const issue = (dates = {}) => sandbox.issue({ subject: 'CN=SMP_renewing', privateKey, ...dates });
  const plan = (as: Credential, newCertificatePublicKey: unknown, migrationDate?: string) =>
    clients(sandbox, as).bdmsl.prepareChangeCertificate({
      newCertificatePublicKey: String(newCertificatePublicKey),
      migrationDate,
    });
  const moveTo = (days: number, hours: number) =>
    sandbox.advance(inDays(days).getTime() + hours * HOUR - sandbox.clock().getTime());
  const registered = async (...ids: string[]) => {
    const credential = await issue();
    for (const id of ids) await smpClient(sandbox, credential, id).register();
    return credential;
  };
  const expectOwner = async (id: string, owner: Credential, stranger: Credential) => {
    await smpClient(sandbox, owner, id).read();
    await expectFault(smpClient(sandbox, stranger, id).read(), 'UnauthorizedFault 101');
  };
  before(async () => (sandbox = await sml.startSml()));
  after(() => sandbox.stop());

  it("moves all of a certificate's SMPs on the date of the latest plan", async () => {
    const [old, dropped, renewed] = [await registered('first', 'second'), await issue(), await issue()];
    await plan(old, dropped.certificate, date(2));
    await plan(old, renewed.certificate.raw.toString('base64'), `${date(3)}Z`);
    await moveTo(2, 23.5);
    await expectOwner('first', old, renewed);
    await moveTo(1, 2.1);
    for (const id of ['first', 'second']) await expectOwner(id, renewed, old);
    expect(sml.loggedEvents(sandbox)).to.include.members(['BUS-027', 'BUS-033']);
  });

  it('waits, without a date, until the new certificate is valid', async () => {
    const [old, renewed] = [await registered('undated'), await issue({ notBefore: inDays(2.5) })];
    await plan(old, renewed.certificate);
    await moveTo(2, 11.5);
    await smpClient(sandbox, old, 'undated').read();
    await moveTo(0, 12.1);
    await expectOwner('undated', renewed, old);
  });

  it('runs when certificateChangeCronExpression says', async () => {
    const [old, renewed] = [await registered('timed'), await issue()];
    await sml.setProperties(sandbox, { certificateChangeCronExpression: '0 0 15 ? * *' });
    await moveTo(0, 16);
    await plan(old, renewed.certificate, date(1));
    await moveTo(1, 14);
    await expectOwner('timed', old, renewed);
    await moveTo(0, 15.1);
    await expectOwner('timed', renewed, old);
  });

  it('refuses a plan that would lock the SMP out or comes too late', async () => {
    const [old, good] = [await registered('careful'), await issue()];
    for (const [credential, day, cause] of [
      [good, date(0), 'not a day in the future'],
      [good, undefined, 'must become valid in the future'],
      [await issue({ notBefore: inDays(9) }), date(5), 'not valid before'],
      [await issue({ notAfter: inDays(2) }), date(5), 'expired'],
      [await issue({ subject: 'CN=Access point' }), date(5), 'not one for an SMP'],
      [await CertificateAuthority.create({ subject: 'CN=SMP_self' }), date(5), 'no trusted authority'],
      [sandbox.credential('sml-admin'), date(5), 'not that of an SMP'],
      [old, date(5), 'already in use'],
      [{ certificate: 'rubbish' }, date(5), 'not an X.509 certificate'],
    ] as const) {
      await expectFault(plan(old, credential.certificate, day), 'BadRequestFault 106', cause);
    }
    await expectFault(plan(good, old.certificate, date(5)), 'NotFoundFault 115');
  });

  it('lets the administrator move one SMP at once', async () => {
    const [old, renewed] = [await registered('lost', 'kept'), await issue()];
    const { admin } = clients(sandbox, 'sml-admin');
    const change = (serviceMetadataPublisherID: string, to: Credential) =>
      admin.changeCertificate({ serviceMetadataPublisherID, newCertificatePublicKey: der(to) });
    await expectFault(change('nobody', renewed), 'BadRequestFault 100');
    await expectFault(change('lost', await issue({ notBefore: inDays(2) })), 'BadRequestFault 106');
    await expectFault(change('lost', old), 'UnauthorizedFault 101', 'already in use');
    await change('lost', renewed);
    await expectOwner('lost', renewed, old);
    await expectOwner('kept', old, renewed);
  });
});
