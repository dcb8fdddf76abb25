import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { privateKey, startSml } from '../../services/sml/support.js';
import { temporaryFolder } from '../../support/folders.js';
import { runPython } from '../../support/programs.js';
import { describeWithReference, referencePath } from '../../support/reference.js';
import type { TestSandbox } from '../../support/sandbox.js';

describeWithReference('sml', 'BDMSL with zeep', () => {
  let sandbox: TestSandbox;
  before(async () => (sandbox = await startSml()));
  after(() => sandbox.stop());

  it('serves every operation to its roles only, and signs replies when told to', async () => {
    const files = ['planned', 'immediate', 'spare'].map((name) => join(temporaryFolder(), `${name}.pem`));
    for (const file of files) {
      writeFileSync(file, String((await sandbox.issue({ subject: 'CN=SMP_next', privateKey })).certificate));
    }
    const script = join(import.meta.dirname, 'zeep_bdmsl.py');
    const refusals = JSON.parse(await runPython(script, [sandbox.infoFile, referencePath('sml'), ...files]));

    expect(Object.keys(refusals)).to.have.length(11 + 4 + 1 + 19);
    const [wrongRole, nobody] = ['UnauthorizedFault 101', 'UnauthorizedFault 102'];
    for (const [operation, refused] of Object.entries(refusals)) {
      const others = { [operation.startsWith('bdmsladminservice') ? 'SMP' : 'ADMIN']: wrongRole, MONITOR: wrongRole };
      expect(refused, operation).to.deep.equal({ ...(!operation.endsWith('IsAlive') && others), nobody });
    }
  });
});
