import forge from 'node-forge';
import { type Credential, credentialPem } from './certificate.js';

/** An RSA credential as a PKCS#12 file. It uses 3DES, the one cipher that every version of Java and .NET reads. */
export function exportPkcs12(credential: Credential, password: string, alias: string): Buffer {
  const key = forge.pki.privateKeyFromPem(credentialPem(credential).key);
  const certificates = [credential.certificate, ...credential.chain].map((certificate) =>
    forge.pki.certificateFromPem(certificate.toString()),
  );
  const store = forge.pkcs12.toPkcs12Asn1(key, certificates, password, { algorithm: '3des', friendlyName: alias });
  return Buffer.from(forge.asn1.toDer(store).getBytes(), 'latin1');
}
