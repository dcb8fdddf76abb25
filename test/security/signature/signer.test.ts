import { createPrivateKey } from 'node:crypto';
import { expect } from 'chai';
import { expectRefusal } from '../pki/support.js';
import { enveloped, fill, reference, template, testPki, verifyText } from './support.js';

describe('finding the signer', () => {
  for (const [what, member, bytes] of [
    ['exponents', 'e', 255],
    ['moduli', 'n', 2048],
  ]) {
    it(`tries only a few keys with huge ${what}`, async () => {
      const { authority, credential } = await testPki();
      const huge = Buffer.alloc(bytes, 0x7f).toString('base64url');
      const key = { ...credential.privateKey.export({ format: 'jwk' }), [member]: huge };
      const privateKey = createPrivateKey({ format: 'jwk', key });
      const { certificate } = await authority.issueClient({ subject: 'CN=Heavy', privateKey });
      const heavy = `<ds:X509Certificate>${certificate.raw.toString('base64')}</ds:X509Certificate>`;
      const signed = await fill(`<r>${template(reference('', enveloped))}</r>`);
      const behind = (count) => verifyText(signed.replace('<ds:X509Data>', `$&${heavy.repeat(count)}`));
      expect((await behind(3)).covers('r')).to.be.true;
      await expectRefusal(behind(4), 'limit', /keys of unusual size/);
    });
  }
});
