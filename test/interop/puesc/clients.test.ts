import { readFileSync, symlinkSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { temporaryFolder } from '../../support/folders.js';
import { CLI, run, runPython } from '../../support/programs.js';
import { describeWithReference, projectRoot, referencePath } from '../../support/reference.js';
import { startSandbox } from '../../support/sandbox.js';
import { DECLARATION, startPuesc } from '../../services/puesc/support.js';

/** The code blocks of a page in one language. */
const blocksOf = (page, language) =>
  [...readFileSync(join(projectRoot, 'docs', page), 'utf8').matchAll(/^```(\w+)\n([^]*?)^```/gm)].flatMap(
    ([, kind, code]) => (kind === language ? code : []),
  );

function folderOf(sandbox) {
  const cwd = temporaryFolder();
  symlinkSync(sandbox.data, join(cwd, 'data'));
  return cwd;
}

describe('PUESC with zeep', () => {
  let sandbox;
  beforeEach(async () => (sandbox = await startSandbox({ services: ['puesc'] })));
  afterEach(() => sandbox.stop());

  describeWithReference('puesc', 'built from the published WSDL', () => {
    it('submits a document and collects its UPP, which xmlsec verifies', async () => {
      const args = [
        sandbox.infoFile,
        referencePath('puesc/WS_PULL.wsdl'),
        join(projectRoot, 'fixtures/puesc/declaration.xml'),
      ];
      expect(JSON.parse(await runPython(join(import.meta.dirname, 'zeep_client.py'), args))).to.eql({
        receipt: 'Urzędowe Poświadczenie Przedłożenia',
        isOurs: true,
        answer: 'answer.xml',
        related: ['UPP.xml', 'answer.xml'],
        fault: 'B004',
      });
    });
  });

  it('runs the conversation in the manual, from the served WSDL', async () => {
    const output = await runPython('-c', blocksOf('services/puesc.md', 'python'), { cwd: folderOf(sandbox) });
    expect(output).to.match(/^[\da-f-]{36}\nUPP.xml\nanswer.xml\nUPD.xml\n$/);
  });
});

describe("the manual's back-office commands", () => {
  it('work on PUESC as they are written', async () => {
    const { sandbox, trader, api } = await startPuesc({ simulateBackOffice: true });
    try {
      await api('POST', '/scripts/replies', { silent: true });
      const { sysRef: ID } = await trader.submit(DECLARATION);
      const cwd = folderOf(sandbox);
      const schema = (body) =>
        `<schema xmlns="http://www.w3.org/2001/XMLSchema" targetNamespace="urn:a">${body}</schema>`;
      const files = {
        'answer.xml': '<answer/>',
        'refusal.xml': '<refusal/>',
        'declaration.xsd': schema('<include schemaLocation="types.xsd"/><element name="a"/>'),
        'types.xsd': schema(''),
      };
      for (const [name, content] of Object.entries(files)) writeFileSync(join(cwd, name), content);
      const cli = `soapstone() { "${process.execPath}" "${CLI}" "$@"; }\n`;
      const script = blocksOf('back-office.md', 'sh')
        .filter((block) => block.startsWith('soapstone puesc'))
        .join('');
      expect(await run('sh', ['-ec', cli + script], { cwd, env: { ID } })).to.include({ stderr: '', status: 0 });

      expect(readFileSync(join(cwd, 'declaration.xml'), 'utf8')).to.equal(DECLARATION);
      expect((await api('GET', `/inbound/${ID}`)).body.state).to.equal('acknowledged');
      expect([(await trader.accept('<a/>')).code, (await trader.accept('<a/>')).code]).to.eql(['E003', 'E003']);
      await api('DELETE', '/scripts/errors');
      await trader.submit('<a/>');
      expect((await trader.search()).documents.map(({ content }) => content)).to.include.members([
        '<answer/>',
        '<refusal/>',
      ]);
    } finally {
      await sandbox.stop();
    }
  });
});
