import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { services } from '../../../src/services/index.js';
import { temporaryFolder } from '../../support/folders.js';
import { run } from '../../support/programs.js';
import { startSandbox, type TestSandbox } from '../../support/sandbox.js';

const JARS = ['groovy-all', 'saxonb', 'wss4j', 'xmlsec', 'commons-logging', 'commons-codec', 'slf4j-api', 'slf4j-nop'];
const SOURCES = ['Replay', 'Sender', 'Nodes'].map((name) => join(import.meta.dirname, `${name}.java`));

describe('the SoapUI projects, replayed twice on one sandbox', () => {
  let sandbox: TestSandbox, lines: string[][];
  const outcomesOf = (file) => lines.filter(([name]) => name === file).map(([, outcome]) => outcome);

  before(async function () {
    this.timeout(400_000);
    const [out, classes] = [temporaryFolder(), temporaryFolder()];
    const classPath = [classes, ...JARS.map((name) => `/usr/share/java/${name}.jar`)].join(':');
    const compiling = run('javac', ['-proc:none', '-cp', classPath, '-d', classes, ...SOURCES]);
    sandbox = await startSandbox({ services: services.map(({ name }) => name) });
    const [written, compiled] = await Promise.all([sandbox.cli(['soapui', '--out', out]), compiling]);
    expect([written.status, compiled.status], written.stderr + compiled.stderr).to.eql([0, 0]);

    const sml = readFileSync(join(out, 'sml-soapui-project.xml'), 'utf8');
    writeFileSync(
      join(out, 'broken.xml'),
      sml.replace('[ERR-100]', '[ERR-0]').replace('sslKeystore="sml-smp.p12"', ''),
    );
    const projects = [...written.stdout.trim().split('\n'), join(out, 'broken.xml')];
    const { stdout, stderr, status } = await run('java', [
      '-XX:TieredStopAtLevel=1',
      '-cp',
      classPath,
      'Replay',
      ...projects,
    ]);
    expect(status, stderr).to.equal(0);
    lines = stdout.split('\n').map((line) => line.split('\t'));
  });
  after(() => sandbox?.stop());

  for (const { name } of services) {
    it(`passes the suite of ${name}`, () => {
      expect(outcomesOf(`${name}-soapui-project.xml`)).to.eql(['passed', 'passed', 'passed', 'passed']);
    });
  }

  it('fails a project that lacks a keystore or expects another code', () => {
    const [withoutKeystore, withOtherCode] = outcomesOf('broken.xml');
    expect(withoutKeystore).to.contain("failed at 'Create an SMP'");
    expect(withOtherCode).to.contain('is [ERR-100], not [ERR-0]');
  });
});
