import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { temporaryFolder } from '../support/folders.js';
import { notes } from '../support/notes-service.js';
import { runCli } from '../support/programs.js';
import { startSandbox, type TestSandbox } from '../support/sandbox.js';

describe('the admin commands', function () {
  this.timeout(90_000);
  let sandbox: TestSandbox;
  before(async () => (sandbox = await startSandbox({ services: [notes] })));
  after(() => sandbox.stop());

  it('take fields from flags, files, standard input and JSON, and save a download', async () => {
    const cwd = temporaryFolder();
    const input = Buffer.from([0, 255, 13, 10]);
    writeFileSync(join(cwd, 'title.txt'), '\uFEFFŽluť\r\n');
    const flags = ['--content', '-', '--tags', 'a,b', '--tags', 'c', '--urgent', '--title-file', 'title.txt'];
    const json = JSON.stringify({ title: 'outranked', dueAt: '2030-01-01T00:00:00Z' });
    const put = await sandbox.cli(['note-pad', 'put', 'a/b', ...flags, '--json', json], { cwd, input });
    expect(JSON.parse(put.stdout)).to.eql({
      id: 'a/b',
      tags: ['a,b', 'c'],
      urgent: true,
      title: 'Žluť',
      dueAt: '2030-01-01T00:00:00.000Z',
    });

    const env = { SOAPSTONE_ADMIN_URL: sandbox.info.adminUrl, SOAPSTONE_ADMIN_TOKEN: sandbox.info.adminToken };
    await runCli(['note-pad', 'get', 'a/b', '--out', 'copy'], { cwd, env });
    expect(readFileSync(join(cwd, 'copy'))).to.eql(input);
  });

  it('exit with 1 for a refusal and 2 for wrong use, and list themselves', async () => {
    const [refused, wrong, lost, listed] = await Promise.all([
      sandbox.cli(['note-pad', 'get', 'none']),
      sandbox.cli(['job', 'list', '--colour', 'red']),
      runCli(['job', 'list'], { cwd: temporaryFolder() }),
      sandbox.cli(['commands']),
    ]);
    expect(refused).to.eql({ status: 1, stdout: '', stderr: 'soapstone: There is no note none\n' });
    expect([wrong.status, lost.status]).to.eql([2, 2]);
    expect(wrong.stderr).to.include("unknown option '--colour'");
    expect(lost.stderr).to.include('needs a running server');
    expect(listed.stdout).to.match(/^soapstone note-pad put +Store a note$/m);
  });
});
