import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { temporaryFolder } from '../../support/folders.js';
import { run } from '../../support/programs.js';
import { projectRoot } from '../../support/reference.js';

describe('The XVergabe contract', () => {
  it('gives JAX-WS a client that streams attachments', async () => {
    const out = temporaryFolder();
    const wsdl = join(projectRoot, 'wsdl/xvergabe/xvergabe-service.wsdl');
    const { status, stdout, stderr } = await run('wsimport', [
      '-extension',
      '-Xnocompile',
      '-p',
      'client',
      '-d',
      out,
      wsdl,
    ]);
    expect(status, stdout + stderr).to.equal(0);
    expect(readFileSync(join(out, 'client/XVergabePortType.java'), 'utf8').match(/@WebMethod/g)).to.have.length(7);
    expect(readFileSync(join(out, 'client/Attachment.java'), 'utf8')).to.include('DataHandler content');
  });
});
