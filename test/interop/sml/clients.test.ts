import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { startSml } from '../../services/sml/support.js';
import { temporaryFolder } from '../../support/folders.js';
import { runPython } from '../../support/programs.js';
import { describeWithReference, referencePath } from '../../support/reference.js';
import type { TestSandbox } from '../../support/sandbox.js';
import { nodeSoap, runScenario, strong } from './node-clients.js';
import { output } from './support.js';

/** What each client prints after calling all eleven operations and provoking the four faults. */
const TRANSCRIPT = [
  'https://new.example.org',
  '0088:a 0088:b 0088:c',
  '0088:c / 0088:a',
  'NotFoundFault 110',
  'NotFoundFault 100',
  'BadRequestFault 106',
  'UnauthorizedFault 101',
  'InternalErrorFault 105',
];

describe("SML with other people's clients", () => {
  let sandbox: TestSandbox;
  beforeEach(async () => {
    sandbox = await startSml();
    // Registering the participant * reads this table, and so fails for real.
    await sandbox.context.database.transaction(async ({ sql }) => void (await sql.schema.dropTable('sml_wildcard')));
  });
  afterEach(async () => {
    const { body: left } = await sandbox.admin('GET', '/api/sml/smps').finally(() => sandbox.stop());
    expect(left).to.deep.equal([]);
  });

  describe('built from our ?wsdl', () => {
    it('soap', async () => expect(await runScenario(sandbox, nodeSoap)).to.deep.equal(TRANSCRIPT));
    it('strong-soap', async () => expect(await runScenario(sandbox, strong)).to.deep.equal(TRANSCRIPT));
  });

  describeWithReference('sml', "built from Peppol's WSDL", () => {
    it('zeep', async () => {
      const printed = await runPython(join(import.meta.dirname, 'zeep_core.py'), [
        sandbox.infoFile,
        referencePath('sml'),
      ]);
      expect(printed.trim().split('\n')).to.deep.equal(TRANSCRIPT);
    });

    it('JAX-WS', async () => {
      const [sources, classes] = [temporaryFolder(), temporaryFolder()];
      for (const service of ['service-metadata', 'business-identifier']) {
        const wsdl = referencePath('sml/peppol', `peppol-sml-manage-${service}-service-v1.wsdl`);
        await output('wsimport', ['-quiet', '-Xnocompile', '-s', sources, '-d', classes, wsdl]);
      }
      const stubs = readdirSync(sources, { recursive: true, encoding: 'utf8' }).filter((name) =>
        name.endsWith('.java'),
      );
      const classPath = ['-cp', `${classes}:/usr/share/java/jaxws-rt.jar`];
      const client = join(import.meta.dirname, 'CoreClient.java');
      await output('javac', [...classPath, '-d', classes, client, ...stubs], { cwd: sources });

      const { url, ca, identities } = sandbox.info;
      const keys = ['sml-smp', 'sml-other-smp'].flatMap((name) => [identities[name].p12, identities[name].p12Password]);
      const printed = await output('java', [...classPath, 'CoreClient', url, ca, ...keys]);
      expect(printed.split('\n')).to.deep.equal(TRANSCRIPT);
    });
  });
});
