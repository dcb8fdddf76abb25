import { statSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { SecretBox } from '../../src/store/secret-box.js';
import { temporaryFolder } from '../support/folders.js';

describe('the secret box', () => {
  it('makes one private key file, however many processes start at once', async () => {
    const folder = temporaryFolder();
    const [one, other] = await Promise.all([SecretBox.load(folder), SecretBox.load(folder)]);
    expect(other.open(one.seal('hasło'))).to.equal('hasło');
    expect(one.seal('x')).not.to.equal(one.seal('x'));
    expect(statSync(join(folder, 'secret.key')).mode & 0o777).to.equal(0o600);
  });

  it('derives the same key on every node, and another for each purpose and installation', () => {
    const derive = (byte, purpose) => new SecretBox(Buffer.alloc(32, byte).toString('base64')).deriveKey(purpose);
    expect(derive(1, 'a')).to.eql(derive(1, 'a'));
    expect([derive(1, 'b'), derive(2, 'a')]).not.to.deep.include(derive(1, 'a'));
  });

  it('refuses another key, a cut secret and a short key', async () => {
    const [one, other] = await Promise.all([SecretBox.load(temporaryFolder()), SecretBox.load(temporaryFolder())]);
    expect(() => other.open(one.seal('secret'))).to.throw(/another secret key/);
    expect(() => one.open(one.seal('secret').slice(0, -4))).to.throw(/damaged/);
    expect(() => new SecretBox('c2hvcnQ=')).to.throw(/32 bytes/);
  });
});
