import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { envelope, notification, PATH } from '../../services/oro/support.js';
import { temporaryFolder } from '../../support/folders.js';
import { run, runPython } from '../../support/programs.js';
import { startSandbox } from '../../support/sandbox.js';
import { expectVerifiable, signWithXmlsec } from './xmlsec.js';

// MD4 and RC4 are in OpenSSL's legacy provider.
const OPENSSL_CONF = `openssl_conf = init
[init]
providers = providers
[providers]
default = active
legacy = active
[active]
activate = 1
`;

describe("ORO with other programs' NTLM", () => {
  let sandbox, folder, env, username, password;
  function file(name, content) {
    writeFileSync(join(folder, name), content);
    return join(folder, name);
  }
  before(async () => {
    sandbox = await startSandbox({ services: ['oro'], settings: { oro: { allowBasic: false } } });
    ({ username, password } = sandbox.login('oro-company'));
    folder = temporaryFolder();
    env = { OPENSSL_CONF: file('openssl.cnf', OPENSSL_CONF) };
  });
  after(() => sandbox.stop());

  /** The status of each call, and whether the version came. */
  async function curl(args, more = {}) {
    const request = ['-H', 'Content-Type: text/xml', '-d', envelope('VerzeSluzby'), sandbox.url + PATH];
    const output = ['-sS', '-w', '\n%{http_code}\n', '--cacert', sandbox.info.ca];
    const { stdout } = await run('curl', [...output, ...request, ...args], { env: more });
    return [...stdout.match(/^\d{3}$/gm), stdout.includes('Result>1.2.2<')];
  }

  it('lets curl --ntlm in, also twice on a connection and after 100 Continue', async () => {
    const login = ['--ntlm', '--user', `${username}:${password}`];
    expect(await curl([...login, sandbox.url + PATH])).to.eql(['200', '200', true]);
    expect(await curl([...login, '-H', 'Expect: 100-continue'])).to.eql(['200', true]);
    expect(await curl(['--ntlm', '--user', `CELNI\\${username.toUpperCase()}:${password}`])).to.eql(['200', true]);
  });

  it('keeps curl out with a wrong password, or with Basic where that is off', async () => {
    expect(await curl(['--ntlm', '--user', `${username}:wrong`])).to.eql(['401', false]);
    expect(await curl(['--basic', '--user', `${username}:${password}`])).to.eql(['401', false]);
  });

  it("takes GSSAPI's NTLM inside SPNEGO", async () => {
    const negotiate = (secret) =>
      curl(['--negotiate', '--user', ':'], {
        ...env,
        NTLM_USER_FILE: file('users', `CELNI:${username}:${secret}\n`),
        KRB5_CONFIG: file('krb5.conf', '[libdefaults]\ndns_lookup_kdc = false\ndns_canonicalize_hostname = false\n'),
        KRB5CCNAME: 'MEMORY:none',
      });
    expect(await negotiate(password)).to.eql(['200', true]);
    expect(await negotiate('wrong')).to.eql(['401', false]);
  });

  it('serves zeep with requests-ntlm, and returns a notification that xmlsec1 verifies', async () => {
    const signed = file('signed.xml', await signWithXmlsec(notification(), sandbox.credential('oro-company')));
    const returned = join(folder, 'returned.xml');
    const seen = await runPython(join(import.meta.dirname, 'company.py'), [sandbox.infoFile, signed, returned], {
      env,
    });
    expect(JSON.parse(seen)).to.eql({
      version: '1.2.2',
      reply: 'CZLOK',
      state: 'Odeslano',
      found: true,
      invalid: 'Validace',
      wrong: 'Zabezpeceni',
    });
    await expectVerifiable(returned, sandbox.info.ca);
  });
});
