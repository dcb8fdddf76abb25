import { CertificatePolicies, id_ce_certificatePolicies, PolicyInformation } from '@peculiar/asn1-x509';
import { expect } from 'chai';
import { CertificateAuthority, extension } from '../../../src/security/pki/authority.js';
import * as pki from '../../../src/security/pki/certificate.js';
import { detailsOf } from '../../../src/security/pki/details.js';
import { issuerName, nameAttribute, parseName, sameName, subjectName } from '../../../src/security/pki/names.js';
import { quickKey } from './support.js';

describe('certificates', () => {
  let authority: CertificateAuthority, credential: pki.Credential;
  before(async () => {
    authority = await CertificateAuthority.create({ subject: 'CN=Root,O=Česká pošta\\, s.p.,C=CZ' });
    credential = await authority.issueServer({ subject: 'CN=localhost', privateKey: quickKey() });
  });

  it('are read from PEM, DER and base64', () => {
    const { certificate } = credential;
    for (const form of [`note\r\n${certificate}`, certificate.raw, certificate.raw.toString('base64')]) {
      expect(pki.fingerprint(pki.readCertificate(form))).to.equal(
        certificate.fingerprint256.replaceAll(':', '').toLowerCase(),
      );
    }
    expect(() => pki.readCertificate('MIIB')).to.throw(pki.CertificateFormatError);
  });

  it('are stored and reloaded with their key and chain', () => {
    const { cert, key } = pki.credentialPem(credential);
    expect(pki.readCredential(cert, key).chain.map(subjectName)).to.deep.equal([subjectName(authority.certificate)]);
    expect(() => pki.readCredential(String(authority.certificate), key)).to.throw(/does not belong/);
    expect(() => pki.readCredential(cert, cert)).to.throw(/not a PEM private key/);
  });

  it('show their policies', async () => {
    const policies = new CertificatePolicies([new PolicyInformation({ policyIdentifier: '0.4.0.194112.1.2' })]);
    const extensions = [extension(id_ce_certificatePolicies, policies)];
    const { certificate } = await authority.issueClient({ subject: 'CN=Q', privateKey: quickKey(), extensions });
    expect(detailsOf(certificate).policies).to.deep.equal(['0.4.0.194112.1.2']);
  });

  it('name loopback when issued for a server', () => {
    expect(credential.certificate.checkIP('127.0.0.1')).to.equal('127.0.0.1');
    expect(issuerName(credential.certificate)).to.equal('CN=Root,O=Česká pošta\\, s.p.,C=CZ');
  });
});

describe('distinguished names', () => {
  const name = 'emailAddress=a@b.cz,CN=Anna,O=Pošta\\, s.p.,ST=Praha,C=CZ';

  it('are the same as .NET, Java and OpenSSL write them', () => {
    for (const spelling of [
      'E=a@b.cz, CN=Anna, O="Pošta,\ns.p.", S=Praha, C=CZ',
      '1.2.840.113549.1.9.1=#16066140622e637a,cn=ANNA,o=Po\\C5\\A1ta\\2C s.p.,st=Praha,c=CZ',
      'C=CZ; ST=Praha; O=Pošta\\, s.p.; OID.2.5.4.3=Anna; EMAIL=a@b.cz',
    ]) {
      expect(sameName(name, spelling), spelling).to.be.true;
    }
  });

  it('differ when a separator is part of a value', () => {
    expect(sameName('CN=a\\,O=b', 'CN=a,O=b')).to.be.false;
    expect(sameName('CN=a+O=b', 'CN=a,O=b')).to.be.false;
    expect(nameAttribute('O=x\\,CN=admin,CN=user', 'CN')).to.equal('user');
  });

  it('are refused when malformed', () => {
    expect(parseName('Anna')).to.be.undefined;
    expect(sameName('Anna', 'Anna')).to.be.false;
  });
});
