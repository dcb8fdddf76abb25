import { readdirSync, readFileSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { soapUiProjects } from '../../../src/admin/soapui/project.js';
import { writeSoapUiFiles } from '../../../src/cli/soapui-files.js';
import { services } from '../../../src/services/index.js';
import { parseXml } from '../../../src/xml/parse.js';
import { attributeOf, findElements, textOf } from '../../../src/xml/tree.js';
import { temporaryFolder } from '../../support/folders.js';
import { projectRoot } from '../../support/reference.js';
import { rejection } from '../../support/rejection.js';
import { startSandbox } from '../../support/sandbox.js';

const FIXTURES = join(projectRoot, 'fixtures/soapui');
const named = (root, ...names) => findElements(root, ({ name }) => names.includes(name));

describe('SoapUI projects', () => {
  let projects;
  before(async () => (projects = await soapUiProjects(services)));

  it('has a current copy for each service in fixtures/', () => {
    expect(readdirSync(FIXTURES)).to.have.members(services.map(({ name }) => `${name}-soapui-project.xml`));
    const stale = projects.filter(({ file, text }) => readFileSync(join(FIXTURES, file), 'utf8') !== text);
    expect(
      stale.map(({ file }) => file),
      'Run: npm run generate:soapui',
    ).to.eql([]);
  });

  it('embeds every document of a contract under the address by which it is imported', () => {
    for (const binding of projects.flatMap(({ text }) =>
      named(parseXml(text).root, 'interface').filter((one) => one.attributes.length),
    )) {
      const documents = named(binding, 'content').map((content) => parseXml(textOf(content)).root);
      const imports = documents
        .flatMap((root) => named(root, 'import', 'include', 'redefine'))
        .flatMap((one) => attributeOf(one, 'schemaLocation') ?? attributeOf(one, 'location') ?? []);
      expect(named(binding, 'url').map(textOf)).to.include.members([attributeOf(binding, 'definition'), ...imports]);
      const bindings = documents.flatMap((root) => named(root, 'binding')).map((one) => attributeOf(one, 'name'));
      expect(bindings).to.include(attributeOf(binding, 'name'));
    }
  });

  it("writes private files for the sandbox's services only", async () => {
    const sandbox = await startSandbox({ services: ['efti'] });
    await sandbox.stop();
    const out = join(temporaryFolder(), 'new');
    const written = await writeSoapUiFiles({ out, credentials: true }, { SOAPSTONE_DATA: sandbox.data });
    expect(written).to.eql([join(out, 'efti-soapui-project.xml')]);
    expect(readFileSync(written[0], 'utf8')).to.contain(sandbox.url).and.not.contain(sandbox.info.adminToken);
    expect(readdirSync(out)).to.include.members(['efti-authority.p12', 'server.pem']);
    for (const file of readdirSync(out)) expect(statSync(join(out, file)).mode & 0o077).to.equal(0);
  });

  it('says what is wrong, and writes nothing', async () => {
    const data = temporaryFolder();
    const failure = async (flags) =>
      (await rejection(writeSoapUiFiles({ out: join(data, 'out'), data, credentials: true, ...flags }, {}))).message;
    expect(await failure({})).to.contain('sandbox.json (ENOENT). Start "soapstone serve --sandbox" first');
    writeFileSync(join(data, 'sandbox.json'), '{}');
    expect(await failure({})).to.contain('is not as a sandbox writes it');
    expect(await failure({ out: join(data, 'sandbox.json'), credentials: false })).to.contain('Cannot create');
    expect(readdirSync(data)).to.eql(['sandbox.json']);
  });
});
