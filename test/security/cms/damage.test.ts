import { expect } from 'chai';
import fc from 'fast-check';
import { CmsError } from '../../../src/security/cms/content-info.js';
import { decryptCms } from '../../../src/security/cms/decrypt.js';
import { verifyCms } from '../../../src/security/cms/verify.js';
import { CertificateAuthority } from '../../../src/security/pki/authority.js';
import { encrypt, sign } from '../../services/xvergabe/containers.js';
import { rejection } from '../../support/rejection.js';

describe('Damaged CMS', () => {
  let credential;
  before(async () => ({ credential } = await CertificateAuthority.create({ subject: 'CN=Anna' })));

  function withDamage(message: Buffer, check: (damaged: Buffer) => Promise<unknown>) {
    const property = fc.asyncProperty(fc.nat(message.length - 1), fc.nat(255), fc.boolean(), async (at, byte, cut) => {
      const damaged = Buffer.from(message).fill(byte, at, at + 1);
      await check(cut ? damaged.subarray(0, at) : damaged).catch((error) => expect(error).to.be.instanceOf(CmsError));
    });
    return fc.assert(property, { seed: 7, numRuns: 300 });
  }

  it('never verifies as another document, and fails only with a CmsError', () =>
    withDamage(sign('100 Euro', credential), async (damaged) => {
      expect((await verifyCms(damaged)).content.toString()).to.equal('100 Euro');
    }));

  it('fails to decrypt only with a CmsError', () =>
    withDamage(encrypt('100 Euro', credential.certificate.toString()), (damaged) => decryptCms(damaged, credential)));

  it('is refused when it is cut into pieces that would exhaust memory', async () => {
    const message = Buffer.concat([
      Buffer.from('308006092a864886f70d010703a080', 'hex'),
      Buffer.alloc(1e6, '0400', 'hex'),
    ]);
    expect((await rejection(decryptCms(message, credential))).message).to.match(/too many pieces/);
  });
});
