import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { expectRefusal } from '../security/pki/support.js';
import { MORE, verifyText } from '../security/signature/support.js';
import { temporaryFolder } from '../support/folders.js';
import { run } from '../support/programs.js';

describe("signatures of the JDK's XML signature API", () => {
  it('verify, with the algorithms that xmlsec1 1.2 lacks', async () => {
    const cwd = temporaryFolder();
    writeFileSync(join(cwd, 'order.xml'), '<order xmlns="urn:o" xmlns:idle="urn:i" xml:lang="cs">Tea</order>');
    const cases = [
      ['RSA', 'http://www.w3.org/2007/05/xmldsig-more#sha384-rsa-MGF1', 'pss-384.xml'],
      ['RSA', 'http://www.w3.org/2007/05/xmldsig-more#rsa-pss', 'pss.xml'],
      ['EC', `${MORE}ecdsa-sha384`, 'ec.xml'],
    ];
    const program = join(import.meta.dirname, 'SignWithJdk.java');
    const { status, stderr } = await run('java', [program, 'order.xml', ...cases.flat()], { cwd });
    expect(status, stderr).to.equal(0);
    for (const [, , file] of cases) {
      const text = readFileSync(join(cwd, file), 'utf8');
      expect((await verifyText(text)).covers('order'), file).to.be.true;
      await expectRefusal(verifyText(text.replace('>Tea<', '>Gin<')), 'changed');
    }
  });
});
