import { createHash } from 'node:crypto';
import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { credentialPem, serialNumberOf } from '../../../src/security/pki/certificate.js';
import { portableIssuerName } from '../../../src/security/pki/names.js';
import { temporaryFolder } from '../../support/folders.js';
import { run } from '../../support/programs.js';

export const DSIG = 'http://www.w3.org/2000/09/xmldsig#';
export const MORE = 'http://www.w3.org/2001/04/xmldsig-more#';
const SHA512 = 'http://www.w3.org/2001/04/xmlenc#sha512';
const IDS = ['--id-attr:Id', 'SignedProperties'];

export const xadesProperties = (certificate) =>
  `<QualifyingProperties xmlns="http://uri.etsi.org/01903/v1.3.2#" Target="#signature"><SignedProperties Id="properties">
    <SignedSignatureProperties><SigningTime>${new Date().toJSON()}</SigningTime><SigningCertificate><Cert>
      <CertDigest>
        <DigestMethod xmlns="${DSIG}" Algorithm="${SHA512}"/>
        <DigestValue xmlns="${DSIG}">${createHash('sha512').update(certificate.raw).digest('base64')}</DigestValue>
      </CertDigest>
      <IssuerSerial>
        <X509IssuerName xmlns="${DSIG}">${portableIssuerName(certificate)}</X509IssuerName>
        <X509SerialNumber xmlns="${DSIG}">${serialNumberOf(certificate)}</X509SerialNumber>
      </IssuerSerial>
    </Cert></SigningCertificate></SignedSignatureProperties>
  </SignedProperties></QualifyingProperties>`;

/** Signs as the specification's example does, unless told otherwise. */
export async function signWithXmlsec(text, credential, { method = `${MORE}rsa-sha512`, digest = SHA512 } = {}) {
  const digested = `<DigestMethod Algorithm="${digest}"/><DigestValue/>`;
  const signature = `<Signature xmlns="${DSIG}" Id="signature"><SignedInfo>
    <CanonicalizationMethod Algorithm="http://www.w3.org/TR/2001/REC-xml-c14n-20010315"/>
    <SignatureMethod Algorithm="${method}"/>
    <Reference URI=""><Transforms><Transform Algorithm="${DSIG}enveloped-signature"/></Transforms>${digested}</Reference>
    <Reference URI="#properties" Type="http://uri.etsi.org/01903#SignedProperties">${digested}</Reference>
    </SignedInfo><SignatureValue/><KeyInfo><X509Data/></KeyInfo>
    <Object>${xadesProperties(credential.certificate)}</Object></Signature>`;
  const cwd = temporaryFolder();
  const template = `<?xml version="1.0" encoding="UTF-8"?>${text.replace('</CZL001>', `${signature}$&`)}`;
  const files = { ...credentialPem({ ...credential, chain: [] }), template };
  for (const [name, content] of Object.entries(files)) writeFileSync(join(cwd, name), content);
  const args = ['--sign', '--privkey-pem', 'key,cert', ...IDS, '--output', 'signed', 'template'];
  const { status, stderr } = await run('xmlsec1', args, { cwd });
  expect(status, stderr).to.equal(0);
  return readFileSync(join(cwd, 'signed'), 'utf8');
}

export async function expectVerifiable(file, ca) {
  const { status, stderr } = await run('xmlsec1', ['--verify', '--trusted-pem', ca, ...IDS, file]);
  expect(status, stderr).to.equal(0);
}
