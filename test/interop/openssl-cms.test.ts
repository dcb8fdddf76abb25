import { generateKeyPairSync, randomBytes } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { cmsTypeOf } from '../../src/security/cms/content-info.js';
import { decryptCms } from '../../src/security/cms/decrypt.js';
import { verifyCms } from '../../src/security/cms/verify.js';
import { CertificateAuthority } from '../../src/security/pki/authority.js';
import { credentialPem } from '../../src/security/pki/certificate.js';
import { temporaryFolder } from '../support/folders.js';
import { run } from '../support/programs.js';
import { rejection } from '../support/rejection.js';

describe('CMS from openssl', () => {
  const cwd = temporaryFolder();
  const content = randomBytes(600_000);
  const credentials = {};

  before(async () => {
    const authority = await CertificateAuthority.create({ subject: 'CN=CA' });
    const { privateKey: ec } = generateKeyPairSync('ec', { namedCurve: 'brainpoolP256r1' });
    for (const [name, privateKey] of Object.entries({ one: undefined, two: undefined, ec })) {
      credentials[name] = await authority.issueClient({ subject: `CN=${name}`, privateKey });
      writeFileSync(join(cwd, name), Object.values(credentialPem(credentials[name])).join(''));
    }
    writeFileSync(join(cwd, 'in'), content);
  });

  async function cms(options: string) {
    const args = `cms -binary -in in -out out -outform DER ${options}`.split(' ');
    const { status, stderr } = await run('openssl', args, { cwd });
    expect(status, stderr).to.equal(0);
    return readFileSync(join(cwd, 'out'));
  }

  for (const options of [
    ...['-des3', '-aes128', '-aes192', '-aes256'],
    ...['-stream', '-outform PEM', '-outform SMIME', '-recip two', '-recip two -keyid'].map(
      (more) => `-aes256 ${more}`,
    ),
  ]) {
    it(`decrypts ${options}`, async () => {
      const message = await cms(`-encrypt ${options} -recip one`);
      expect(cmsTypeOf(message)).to.equal('enveloped');
      expect((await decryptCms(message, credentials.one)).equals(content)).to.equal(true);
    });
  }

  for (const [options, code] of [
    ['-camellia128 -recip one', 'unsupported'],
    ['-aes256 -recip one -keyopt rsa_padding_mode:oaep', 'unsupported'],
    ['-aes256 -recip ec', 'undecryptable'],
  ]) {
    it(`refuses to decrypt ${options}`, async () => {
      expect((await rejection(decryptCms(await cms(`-encrypt ${options}`), credentials.one))).code).to.equal(code);
    });
  }

  for (const [options, signers] of [
    ...['-md sha512', '-noattr', '-stream', '-keyid', '-cades', '-outform PEM', '-outform SMIME'].map((more) => [
      `-signer one ${more}`,
      ['CN=one'],
    ]),
    ['-signer one -keyopt rsa_padding_mode:pss', ['CN=one']],
    ['-signer one -signer ec', ['CN=one', 'CN=ec']],
  ]) {
    it(`verifies ${options}`, async () => {
      const verified = await verifyCms(await cms(`-sign -nodetach ${options}`));
      expect(verified.content.equals(content)).to.equal(true);
      expect(verified.signers.map(({ certificate }) => certificate.subject)).to.have.members(signers);
    });
  }

  for (const [options, cause] of [
    ['', /detached/],
    [' -nodetach -nocerts', /lacks its signer's certificate/],
    [' -nodetach -md md5', /unsupported hash/],
  ]) {
    it(`refuses -sign${options}`, async () => {
      expect((await rejection(verifyCms(await cms(`-sign -signer one${options}`)))).message).to.match(cause);
    });
  }

  for (const options of ['', ' -noattr']) {
    it(`notices a changed document or signature in -sign${options}`, async () => {
      const message = await cms(`-sign -nodetach -signer one${options}`);
      for (const position of [1000, message.length - 1]) {
        const changed = Buffer.from(message);
        changed[position] ^= 1;
        expect((await rejection(verifyCms(changed))).code).to.equal('invalid-signature');
      }
    });
  }
});
