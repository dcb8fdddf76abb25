import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { credentialPem } from '../../../src/security/pki/certificate.js';
import { testPki } from '../../soap/wss/support.js';
import { temporaryFolder } from '../../support/folders.js';
import { run } from '../../support/programs.js';

/** A folder with ca.pem, server.pem, server.key, anna.pem and anna.key. */
export async function keyFolder() {
  const [pki, folder] = [await testPki(), temporaryFolder()];
  for (const name of ['server', 'anna']) {
    writeFileSync(join(folder, `${name}.pem`), pki[name].certificate.toString());
    writeFileSync(join(folder, `${name}.key`), credentialPem(pki[name]).key);
  }
  writeFileSync(join(folder, 'ca.pem'), pki.authority.certificate.toString());
  return folder;
}

export async function xmlsec1(folder, args, input) {
  const { status, stdout, stderr } = await run('xmlsec1', [...args, '-'], { cwd: folder, input });
  expect(status, stderr).to.equal(0);
  return stdout;
}
