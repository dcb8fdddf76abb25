import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { base64, type Puesc, startPuesc, TRADER } from '../services/puesc/support.js';
import { temporaryFolder } from '../support/folders.js';
import { runCli } from '../support/programs.js';
import { projectRoot } from '../support/reference.js';

describe('the push receiver example', () => {
  const cwd = temporaryFolder();
  let puesc: Puesc, receiver, url;

  before(async () => {
    puesc = await startPuesc();
    const paths = {
      soapstone: [join(projectRoot, 'src/index.ts')],
      'soapstone/runtime': [join(projectRoot, 'src/soap/runtime.ts')],
    };
    writeFileSync(join(cwd, 'tsconfig.json'), JSON.stringify({ compilerOptions: { paths } }));
    writeFileSync(join(cwd, 'package.json'), '{ "type": "module" }');
    copyFileSync(join(projectRoot, 'examples/push-receiver/receiver.ts'), join(cwd, 'receiver.ts'));
    await runCli(['generate', join(projectRoot, 'wsdl/puesc/WS_PUSH.wsdl'), '--out', 'generated'], { cwd });
    receiver = spawn(process.execPath, ['--import', import.meta.resolve('tsx'), 'receiver.ts'], {
      cwd,
      env: { ...process.env, PUSH_PASSWORD: 'secret', PORT: '0' },
      stdio: ['ignore', 'pipe', 'inherit'],
    });
    url = /http\S+/.exec(String(await once(receiver.stdout, 'data')))[0];
  });
  after(async () => {
    receiver?.kill();
    await puesc.sandbox.stop();
  });

  it('stores what the sandbox pushes with the right password, and nothing else', async () => {
    const { id } = await puesc.trader.post({ filename: '../x', attachments: [{ content: base64('more') }] });
    const pushWith = async (password) => {
      await puesc.api('PUT', `/push/${TRADER}`, { url, username: 'puesc', password });
      await puesc.sandbox.drainJobs();
      const files = readdirSync(join(cwd, 'inbox')).sort();
      return [
        (await puesc.api('GET', `/outbound/${id}`)).body.state,
        ...files.map((name) => readFileSync(join(cwd, 'inbox', name), 'utf8')),
      ];
    };
    expect(await pushWith('wrong')).to.eql(['pending']);
    expect(await pushWith('secret')).to.eql(['delivered', '<letter/>', 'more']);
  });
});
