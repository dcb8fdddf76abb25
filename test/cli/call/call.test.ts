import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { mockRoutes } from '../../../src/cli/mock-routes.js';
import { loadContract } from '../../../src/contract/load.js';
import * as api from '../../../src/index.js';
import { CertificateAuthority } from '../../../src/security/pki/authority.js';
import { credentialPem } from '../../../src/security/pki/certificate.js';
import { envelope, listen, order, serveShop, shop, stopServers } from '../../soap/support/shop.js';
import { temporaryFolder } from '../../support/folders.js';
import { runCli } from '../../support/programs.js';
import { projectRoot } from '../../support/reference.js';
import { call } from './support.js';

const WSDL = join(projectRoot, 'test/soap/support/shop.wsdl');
const TEA = '{"item":"tea","count":2}';

function file(content: string | Buffer) {
  const path = join(temporaryFolder(), 'file');
  writeFileSync(path, content);
  return path;
}

describe('soapstone call', () => {
  let url: string;
  let calls: unknown[];
  before(async () => ({ url, calls } = await serveShop()));
  after(stopServers);

  it('takes the contract from the endpoint, and standard input', async () => {
    const { status, stdout } = await runCli(['call', `${url}?wsdl`, 'Order', '--input', '-'], { input: TEA });
    expect([status, JSON.parse(stdout)]).to.deep.equal([0, { text: '2 × tea', total: '9.50' }]);
  });

  it('lists the operations', async () => {
    expect((await call(url)).stdout).to.equal('order\ncopy\nnotify\nopen\nclose\n');
  });

  it('sends XML with its headers, in its own version and encoding', async () => {
    const xml = envelope(order('čaj'), { version: '1.2', header: '<Session xmlns="urn:shop">4</Session>' });
    const input = file(Buffer.from(`\uFEFF${xml}`, 'utf16le'));
    const { stdout } = await call(WSDL, 'order', '--url', url, '--input', input, '--xml');
    expect(stdout).to.match(/2003\/05\/soap-envelope.*Session[^>]*>5<.*2 × čaj/);
    expect((await call(url, 'order', order())).stdout).to.include('"2 × tea"');
  });

  it('carries headers, files and one-way messages', async () => {
    expect((await call(url, 'order', TEA, '--headers', '{"session":1}')).stderr).to.include('"session": 2');
    const { stdout } = await call(url, 'copy', JSON.stringify({ content: ['AP8=', { file: file('hi') }] }), '--mtom');
    expect(JSON.parse(stdout)).to.deep.equal({ content: ['AP8=', 'aGk='] });
    expect(await call(url, 'notify', '"hello"')).to.deep.equal({ status: 0, stdout: '', stderr: '' });
    expect(calls.at(-1)).to.equal('hello');
  });

  it('prints a fault and exits with 1', async () => {
    const { status, stdout } = await call(url, 'order', '{"item":"unicorn","count":1}');
    expect(status).to.equal(1);
    expect(JSON.parse(stdout)).to.deep.include({ code: 'Sender', reason: 'None left', detail: { item: 'unicorn' } });
    expect((await call(url, 'order', order('tea', 'two'), '--no-validate')).status).to.equal(1);
  });

  it('exits with 2 and sends nothing when the input is unusable', async () => {
    const before = calls.length;
    for (const [message, ...args] of [
      ['never used', WSDL, 'order', TEA],
      ['Choose from: order,', url, 'buy'],
      ['input.cuont: there is no such property', url, 'order', '{"item":"tea","cuont":2}'],
      ['Order.count', url, 'order', '{"item":"tea"}'],
      ['input.content[0]: expected base64', url, 'copy', '{"content":["a.pdf"]}'],
      ['Give a file with --input', url, 'order', 'order.json'],
      ['Cannot read', url, 'order', '--input', 'absent.json'],
      ['only once', url, 'order', TEA, '--input', WSDL],
      ["'two' is not a valid value", url, 'order', order('tea', 'two')],
      ['The input:', url, 'order', '<Order'],
      ['not an HTTP URL', WSDL, 'order', '--url', 'shop'],
      ['not in the URL', url.replace('//', '//a:b@')],
      ['SOAPSTONE_PASSWORD', url, '--basic', 'anna'],
      ['need --cert', url, '--sign'],
      ['together', url, '--cert', WSDL],
      ['needs --token', url, '--password-type', 'digest'],
      ['sandbox.json', url, '--as', 'sml-smp', '--data', temporaryFolder()],
    ]) {
      const { status, stderr } = await call(...args);
      expect(stderr).to.include(message);
      expect(status, message).to.equal(2);
    }
    expect(calls).to.have.length(before);
  });

  it('exits with 3 without a usable reply', async () => {
    const silent = await listen(() => undefined);
    expect((await call(WSDL, 'open', '--url', silent, '--timeout', '0.05')).status).to.equal(3);
    expect((await call(WSDL, 'open', '--url', `${url}/nowhere`)).status).to.equal(3);
    expect((await call(`${url}/nowhere`, 'open')).status).to.equal(3);
  });

  it('asks another host for an import only with --fetch, and never with the login', async () => {
    const seen = [];
    const other = await listen(({ headers }, response) => {
      seen.push(headers.authorization);
      response.end(readFileSync(WSDL.replace(/wsdl$/, 'xsd')));
    });
    const host = await listen((_, response) => response.end(readFileSync(WSDL, 'utf8').replace('shop.xsd', other)));
    expect((await call(host, '--basic', 'a:b')).stderr).to.include('only with --fetch');
    expect((await call(host, '--basic', 'a:b', '--fetch')).status).to.equal(0);
    expect(seen).to.deep.equal([undefined]);
  });

  it('prints samples that it can send, for a contract with every kind of type', async () => {
    const wsdl = join(projectRoot, 'fixtures/codegen/shop.wsdl');
    const routes = mockRoutes(loadContract(wsdl));
    const origin = await listen(api.createListener(routes));
    const labels = (await call(wsdl)).stdout.trim().split('\n');
    const paths = routes.flatMap(({ path, service }) => Object.keys(service.operations).map(() => path));
    expect(labels).to.have.length(paths.length);
    for (const [index, label] of labels.entries()) {
      for (const format of [[], ['--xml']]) {
        const { stdout: sample } = await call(wsdl, label, '--sample', ...format);
        const { status, stderr } = await call(wsdl, label, sample, '--url', origin + paths[index]);
        // A MIME part has no place in an Envelope.
        expect(status, `${label} ${stderr}`).to.equal(label === 'setPhoto' && format.length > 0 ? 2 : 0);
      }
    }
  });

  it('logs in with Basic and with each kind of token', async () => {
    const credentials = api.passwordList({ anna: 'a:b' });
    for (const [authenticate, ...flags] of [
      [api.basic({ credentials }), '--basic'],
      [api.usernameToken({ credentials, passwordTypes: ['text'] }), '--token'],
      [api.usernameToken({ credentials, passwordTypes: ['digest'] }), '--password-type', 'digest', '--token'],
      [api.usernameToken({ credentials, digestSecret: api.sha1Password }), '--password-type', 'sha1-digest', '--token'],
    ]) {
      const guarded = await serveShop({ authenticate });
      expect((await call(guarded.url, 'open', ...flags, 'anna:a:b')).status).to.equal(0);
      expect((await call(guarded.url, 'open', ...flags, 'anna:a')).status).to.equal(1);
    }
  });

  it('signs, encrypts, verifies and decrypts', async () => {
    const authority = await CertificateAuthority.create({ subject: 'CN=CA' });
    const credential = await authority.issueClient({ subject: 'CN=Anna' });
    const [cert, key] = Object.values(credentialPem(credential)).map(file);
    const verify = { trust: new api.TrustStore({ anchors: [authority.certificate] }) };
    const security = api.wsSecurity(shop, { verify, decrypt: { credential }, sign: { credential }, encrypt: {} });
    const secured = await serveShop({ interceptors: [security, api.addressing({ required: true })] });
    const flags = ['--cert', cert, '--key', key, '--addressing', '--sign', '--decrypt', '--verify', cert];
    expect((await call(secured.url, 'order', TEA, ...flags, '--encrypt', cert)).stdout).to.include('2 × tea');
    expect((await call(secured.url, 'order', TEA, ...flags)).status).to.equal(1);
    expect((await call(url, 'order', TEA, '--verify', cert)).status).to.equal(3);
  });
});
