import { writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { verifyFile } from '../../src/cli/verify-file.js';
import { formatVerdict } from '../../src/cli/verify-text.js';
import { credentialPem } from '../../src/security/pki/certificate.js';
import { signXades } from '../../src/security/xades/sign.js';
import { parseXml } from '../../src/xml/parse.js';
import { daysFromNow } from '../security/pki/support.js';
import { EXCLUSIVE, fill, reference, template, testPki, transform } from '../security/signature/support.js';
import { temporaryFolder } from '../support/folders.js';
import { runCli } from '../support/programs.js';
import { rejection } from '../support/rejection.js';

describe('soapstone verify and sign', () => {
  const folder = temporaryFolder();
  const save = (name: string, content) => (writeFileSync(join(folder, name), content), join(folder, name));
  let authority, credential, trust: string[];
  const signed = (options = {}) =>
    signXades(parseXml('<order>Tea</order>'), { credential, signingTime: new Date(), ...options });
  const verdictOf = (text: string, flags = {}) => verifyFile(save('input.xml', text), { trust, ...flags });
  const codesOf = async (text: string, flags = {}) =>
    (await verdictOf(text, flags)).problems.map(({ code }) => code).join();

  before(async () => {
    ({ authority, credential } = await testPki());
    trust = [save('ca.pem', String(authority.certificate))];
  });

  it('exit with 0 for what sign made, 1 for a changed document and 2 for unusable input', async () => {
    const { cert, key } = credentialPem(credential);
    const input = Buffer.from('<?xml version="1.0" encoding="ISO-8859-1"?><order>Thé</order>', 'latin1');
    const { stdout } = await runCli(['sign', '-', '--cert', save('a.pem', cert), '--key', save('a.key', key)], {
      input,
    });
    const [valid, changed, broken] = await Promise.all([
      runCli(['verify', '-', '--trust', trust[0], '--json'], { input: stdout }),
      runCli(['verify', '-', '--signature-only'], { input: stdout.replace('Thé', 'Gin') }),
      runCli(['verify', '-'], { input: '<order>' }),
    ]);
    expect([valid.status, changed.status, broken.status]).to.deep.equal([0, 1, 2]);
    expect(JSON.parse(valid.stdout).signatures[0].certificate.subject).to.equal('CN=Anna,O=Acme');
    expect(changed.stdout).to.include('INVALID\n  changed:');
    expect(broken.stderr).to.match(/^soapstone: -: The XML is not well-formed/);
  });

  it('explains a failure: the reference, both digests, the certificate and the bytes', async () => {
    const report = formatVerdict(await verdictOf(signed().replace('Tea', 'Gin'), { canonical: true }));
    expect(report).to.match(/URI="", line 1: invalid\n +expected +sha256 \S{44}\n +actual +sha256 \S{44}\n/);
    expect(report).to.include('CN=Anna,O=Acme').and.to.include('-----\n<order>Gin</order>\n-----');
  });

  it('trusts nobody unless told to', async () => {
    expect(await codesOf(signed(), { trust: undefined })).to.equal('untrusted');
    expect(await codesOf('<order/>')).to.equal('unsigned');
    expect(await codesOf('<order/>', { signatureOnly: true })).to.equal('unsigned');
  });

  it('applies its flags', async () => {
    const weak = signed({ hash: 'sha1' });
    expect(await codesOf(weak)).to.equal('weak');
    expect(await codesOf(weak, { allowWeak: true })).to.equal('');
    expect(await codesOf(weak, { signatureOnly: true, trust: undefined })).to.equal('');
    expect(await codesOf(signed(), { at: daysFromNow(900) })).to.equal('expired');
    const crl = [save('ca.crl', authority.issueCrl({ revoked: [credential.certificate] }))];
    expect(await codesOf(signed(), { crl })).to.equal('revoked');
    const keyless = signed().replace(/<ds:KeyInfo>.*<\/ds:KeyInfo>/, '');
    expect(await codesOf(keyless, { cert: [save('anna.der', credential.certificate.raw)] })).to.equal('');
    const wrapped = `<e xmlns:s="urn:s">${signed({ canonicalization: 'inclusive' })}</e>`;
    expect(await codesOf(wrapped)).to.include('changed');
    expect(await codesOf(wrapped, { embedded: true })).to.equal('');
  });

  it('refuses an envelope whose signed Body was moved or doubled', async () => {
    const security = `<Security>${template(reference('#b', transform(EXCLUSIVE)))}</Security>`;
    const text = await fill(`<Envelope><Header>${security}</Header><Body Id="b"/></Envelope>`);
    expect(await codesOf(text)).to.equal('');
    expect(await codesOf(text.replace('</Header><Body Id="b"/>', '<Body Id="b"/></Header><Body/>'))).to.equal(
      'not-covered',
    );
    expect(await codesOf(text.replace('</Envelope>', '<Body/>$&'))).to.equal('not-covered');
  });

  it('lets no document write lines into its report', async () => {
    const report = formatVerdict(await verdictOf(await fill(`<r>${template(reference('#x&#10;VALID&#10;'))}</r>`)));
    expect(report.split('\n')).to.include('INVALID').and.not.to.include('VALID');
  });

  it('names a file that it cannot use', async () => {
    expect(await rejection(verifyFile(join(folder, 'absent.xml'), {}))).to.include({ exitCode: 2 });
    const error = await rejection(verdictOf(signed(), { trust: [save('notes.txt', 'hello')] }));
    expect(error.message).to.match(/notes.txt: The data is not an X.509 certificate/);
  });
});
