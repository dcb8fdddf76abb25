import { readdirSync, readFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import { echoWsdl, element, writeFiles, xsd } from '../support/contracts.js';
import { temporaryFolder } from '../support/folders.js';
import { run, runCli } from '../support/programs.js';
import { projectRoot } from '../support/reference.js';

const SHOP = join(projectRoot, 'fixtures/codegen/shop.wsdl');

describe('soapstone generate', () => {
  it('writes the modules, and says what it left out', async () => {
    const out = join(temporaryFolder(), 'new/folder');
    const { status, stderr } = await runCli(['generate', SHOP, '--out', out]);
    expect([status, readdirSync(out).sort()]).to.deep.equal([0, ['documents.ts', 'index.ts', 'shop.ts', 'types.ts']]);
    expect(stderr).to.include("'StockHttp' is left out");
    expect(stderr).to.include('implement ShopService, and pass shopService');
  });

  it('exits with 2 and one line for an unusable WSDL', async () => {
    const wsdl = writeFiles({ 'a.wsdl': echoWsdl(xsd('')) });
    const { status, stderr } = await runCli(['generate', wsdl, '--out', temporaryFolder()]);
    expect([status, stderr]).to.deep.equal([2, `soapstone: ${wsdl}:2: The element {urn:t}root is not declared.\n`]);
  });

  it("never replaces the user's own file", async () => {
    const own = writeFiles({ 'index.ts': 'mine' });
    const { status } = await runCli(['generate', SHOP, '--out', dirname(own)]);
    expect([status, readdirSync(dirname(own)), readFileSync(own, 'utf8')]).to.deep.equal([2, ['index.ts'], 'mine']);
  });
});

describe('npm run generate', () => {
  it('fails its check until the generated code is current', async () => {
    const cwd = dirname(
      writeFiles({
        'package.json': '{}',
        'wsdl/a/v1/a.wsdl': echoWsdl(xsd(element('root'))),
        'src/generated/a/old.ts': '',
      }),
    );
    const generate = (...args: string[]) =>
      run(
        process.execPath,
        ['--import', import.meta.resolve('tsx'), join(projectRoot, 'scripts/generate.ts'), ...args],
        { cwd },
      );
    const stale = await generate('--check');
    expect([stale.status, stale.stdout.includes('old.ts is stale')]).to.deep.equal([1, true]);
    await generate('a');
    expect(readdirSync(join(cwd, 'src/generated/a')).sort()).to.deep.equal([
      'a.ts',
      'documents.ts',
      'index.ts',
      'types.ts',
    ]);
    expect((await generate('--check')).status).to.equal(0);
  });
});
