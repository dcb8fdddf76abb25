import { randomBytes } from 'node:crypto';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { useNode } from '../../services/etrustex/support/node.js';
import { bundle, SENDER } from '../../services/etrustex/support/requests.js';
import { temporaryFolder } from '../../support/folders.js';
import { run, runPython } from '../../support/programs.js';
import { describeWithReference, referencePath } from '../../support/reference.js';

const QUICK_START = '-XX:TieredStopAtLevel=1';

describe("e-TrustEx with other people's tools", () => {
  // Too small for the file, unless it comes as MTOM.
  const node = useNode({ limits: { envelopeBytes: 100_000 } });

  async function output(command: string, args: string[]) {
    const { status, stdout, stderr } = await run(command, args, { env: { WSIMPORT_OPTS: QUICK_START } });
    expect(status, (stdout + stderr).slice(0, 3000)).to.equal(0);
    return stdout.trim();
  }

  it('zeep sends and receives with the WSDLs that the node serves', async () => {
    const zeep = async (step: string) =>
      (await runPython(join(import.meta.dirname, 'zeep_client.py'), [node.sandbox.infoFile, step])).trim();
    expect(await zeep('send')).to.equal('True');
    await node.sandbox.drainJobs();
    expect(await zeep('list')).to.equal('from-zeep');
  });

  it('xmlsec1 verifies an acknowledgement, and no altered one', async () => {
    const { text } = (await node.sender.ok(bundle('proof'))).http;
    const options = [
      '--pubkey-cert-pem',
      node.sandbox.info.serverCert,
      '--id-attr:Id',
      'Body',
      '--id-attr:Id',
      'Timestamp',
    ];
    const verify = (input: string) => run('xmlsec1', ['--verify', ...options, '-'], { input });
    const { status, stderr } = await verify(text);
    expect(status, stderr).to.equal(0);
    expect((await verify(text.replace('>proof<', '>spoof<'))).status).to.equal(1);
  });

  it('the command line manages parties', async () => {
    const flags = ['--name', 'Łódź', '--identifiers', 'PL:VAT#1', '--third-party'];
    const { stdout, stderr } = await node.sandbox.cli(['etrustex', 'party', 'add', ...flags]);
    expect(JSON.parse(stdout || stderr)).to.deep.include({ name: 'Łódź', identifiers: ['PL:VAT#1'], thirdParty: true });
  });

  describeWithReference('etrustex', 'JAX-WS stubs from the published WSDL', () => {
    it('store and retrieve a file over MTOM, byte for byte', async () => {
      const [folder, content] = [temporaryFolder(), randomBytes(5_000_000)];
      const [sent, received] = [join(folder, 'sent'), join(folder, 'received')];
      writeFileSync(sent, content);
      await output('wsimport', [
        '-quiet',
        '-extension',
        '-Xnocompile',
        '-s',
        folder,
        '-d',
        folder,
        referencePath('etrustex/wsdl/DocumentWrapper-2.0.wsdl'),
      ]);
      const classPath = ['-cp', `${folder}:/usr/share/java/jaxws-rt.jar`];
      const stubs = readdirSync(folder, { recursive: true, encoding: 'utf8' }).filter((name) => name.endsWith('.java'));
      const sources = [join(import.meta.dirname, 'WrapperClient.java'), ...stubs.map((name) => join(folder, name))];
      await output('javac', [`-J${QUICK_START}`, ...classPath, '-d', folder, ...sources]);

      const { username, password } = node.sandbox.login('etrustex-sender');
      const args = [
        `${node.sandbox.url}/etrustex/services`,
        node.sandbox.info.ca,
        username,
        password,
        SENDER,
        sent,
        received,
      ];
      expect(await output('java', [QUICK_START, ...classPath, 'WrapperClient', ...args])).to.equal(
        'true\nerror.duplicate',
      );
      expect(readFileSync(received).equals(content)).to.be.true;
    });
  });
});
