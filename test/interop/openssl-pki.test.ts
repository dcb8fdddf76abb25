import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { ExtendedKeyUsage, id_ce_extKeyUsage, id_kp_timeStamping } from '@peculiar/asn1-x509';
import { expect } from 'chai';
import { extension } from '../../src/security/pki/authority.js';
import { credentialPem, readCertificate } from '../../src/security/pki/certificate.js';
import { exportPkcs12 } from '../../src/security/pki/pkcs12.js';
import { TrustStore } from '../../src/security/pki/trust.js';
import { DSIG_NAMESPACE } from '../../src/security/signature/syntax.js';
import { verifyDocument } from '../../src/security/xades/document.js';
import { signXades } from '../../src/security/xades/sign.js';
import { parseXml } from '../../src/xml/parse.js';
import { daysFromNow, expectRefusal, quickKey } from '../security/pki/support.js';
import { testPki } from '../security/signature/support.js';
import { temporaryFolder } from '../support/folders.js';
import { run } from '../support/programs.js';

describe('our certificates and OpenSSL', () => {
  const folder = temporaryFolder();
  const save = (name: string, content) => writeFileSync(join(folder, name), content);
  const tool = (line: string) => {
    const [command, ...args] = line.split(' ');
    return run(command, args, { cwd: folder });
  };
  let authority, credential, trust;
  before(async () => {
    ({ authority, credential, trust } = await testPki());
    save('ca.pem', String(authority.certificate));
  });

  it('pass its strict checks until our list revokes them', async () => {
    const server = await authority.issueServer({ subject: 'CN=localhost', privateKey: quickKey() });
    save('server.pem', String(server.certificate));
    const check =
      'openssl verify -x509_strict -purpose sslserver -verify_ip ::1 -crl_check -CRLfile ca.crl -CAfile ca.pem server.pem';
    save('ca.crl', authority.issueCrl());
    expect((await tool(check)).stdout).to.include('OK');
    save('ca.crl', authority.issueCrl({ revoked: [server.certificate] }));
    expect((await tool(check)).stderr).to.include('certificate revoked');
  });

  it('are read from PKCS#12, by Java too', async () => {
    save('anna.p12', exportPkcs12(credential, 'secret', 'anna'));
    const { stdout } = await tool('openssl pkcs12 -in anna.p12 -passin pass:secret -nodes');
    expect(readCertificate(stdout).fingerprint256).to.equal(credential.certificate.fingerprint256);
    expect(stdout).to.include('BEGIN PRIVATE KEY');
    expect((await tool('keytool -list -keystore anna.p12 -storepass secret')).stdout).to.match(
      /anna,.*PrivateKeyEntry/,
    );
  });

  it('carry a signature past their expiry with its time-stamp, if the authority is trusted', async () => {
    const extensions = [extension(id_ce_extKeyUsage, new ExtendedKeyUsage([id_kp_timeStamping]), true)];
    const tsa = await authority.issueClient({
      subject: 'CN=TSA',
      privateKey: quickKey(),
      keyUsage: ['digitalSignature'],
      extendedKeyUsage: [],
      extensions,
    });
    save('tsa.pem', String(tsa.certificate));
    save('tsa.key', credentialPem(tsa).key);
    save(
      'tsa.cnf',
      '[t]\nserial=serial\nsigner_digest=sha256\ndefault_policy=1.2.3\ndigests=sha256\ness_cert_id_alg=sha256\n',
    );
    const signer = await authority.issueClient({
      subject: 'CN=Brief',
      privateKey: quickKey(),
      notAfter: daysFromNow(1),
    });
    const text = signXades(parseXml('<r/>'), { credential: signer, signingTime: new Date() });

    const value = /<ds:SignatureValue>.*<\/ds:SignatureValue>/
      .exec(text)[0]
      .replace('>', ` xmlns:ds="${DSIG_NAMESPACE}">`);
    await tool(
      `openssl ts -query -cert -sha256 -digest ${createHash('sha256').update(value).digest('hex')} -out query`,
    );
    const reply = await tool(
      'openssl ts -reply -config tsa.cnf -section t -queryfile query -signer tsa.pem -inkey tsa.key -token_out -out token',
    );
    expect(reply.status, reply.stderr).to.equal(0);
    const stamp = [
      'EncapsulatedTimeStamp',
      'SignatureTimeStamp',
      'UnsignedSignatureProperties',
      'UnsignedProperties',
    ].reduce((inner, name) => `<xades:${name}>${inner}</xades:${name}>`, readFileSync(join(folder, 'token'), 'base64'));
    const document = parseXml(text.replace('</xades:QualifyingProperties>', `${stamp}$&`));
    expect((await verifyDocument(document, { trust, level: 'T' })).signatures[0].xades.timeStamps).to.have.length(1);

    const clock = () => daysFromNow(30);
    const later = new TrustStore({ anchors: [authority.certificate], clock });
    await expectRefusal(verifyDocument(document, { trust: later }), 'expired');
    await verifyDocument(document, { trust: later, timeStampTrust: later });
    const timeStampTrust = new TrustStore({ anchors: [], clock });
    await expectRefusal(verifyDocument(document, { trust: later, timeStampTrust }), 'time-stamp', /CN=TSA/);
  });
});
