import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import { temporaryFolder } from '../support/folders.js';
import { send } from '../support/http.js';
import { runCli, spawnCli } from '../support/programs.js';

describe('soapstone serve', function () {
  this.timeout(120_000);

  it('runs the sandbox in ./data, logs JSON and ends cleanly on SIGTERM', async () => {
    const cwd = temporaryFolder();
    const child = spawnCli(['serve', '--sandbox', '--port', '0', '--admin-port', '0', '--dns-port', '0'], { cwd });
    const [log, closed] = [text(child.stdout), once(child, 'close')];
    try {
      const [welcome] = await Promise.race([once(child.stderr, 'data'), closed]);
      expect(String(welcome)).to.include('sandbox is ready').and.include('/etrustex/').and.include('\ncurl ');
      expect(String(welcome).split('\n')).to.have.length.at.most(24);
      const { url, adminUrl, ca } = JSON.parse(readFileSync(join(cwd, 'data/sandbox.json'), 'utf8'));
      expect(ca).to.match(/data.certs.ca\.pem$/);
      expect((await send(`${url}/nothing`, { ca: readFileSync(ca) })).status).to.equal(404);
      expect((await send(`${adminUrl}/readyz`)).status).to.equal(200);
    } finally {
      child.kill('SIGTERM');
    }
    expect(await closed).to.eql([0, null]);
    const lines = (await log)
      .trim()
      .split('\n')
      .map((line) => JSON.parse(line));
    expect(lines.map(({ msg }) => msg)).to.include.members(['Ready', 'Stopped']);
    expect(lines.find(({ path }) => path === '/nothing').requestId).to.be.a('string');
  });

  it('names a wrong setting without a stack trace', async () => {
    const { status, stderr } = await runCli(['serve', '--sandbox'], {
      cwd: temporaryFolder(),
      env: { SOAPSTONE_PORT: 'x' },
    });
    expect(status).to.equal(1);
    expect(stderr).to.match(/^soapstone: The configuration is not valid:\n {2}port \(SOAPSTONE_PORT\): [^\n]*\n$/);
  });
});
