import { createHash, createPrivateKey, type KeyObject, X509Certificate } from 'node:crypto';

/** A certificate with its private key. */
export interface Credential {
  readonly certificate: X509Certificate;
  readonly privateKey: KeyObject;
  /** The certificates above it, nearest issuer first. */
  readonly chain: readonly X509Certificate[];
}

/** A certificate or key that cannot be read. The message is safe to show to the sender. */
export class CertificateFormatError extends Error {
  override readonly name = 'CertificateFormatError';
}

const DER_SEQUENCE = 0x30;

/** The DER values in a PEM bundle, in bare base64, or in DER itself. */
export function derValues(source: string | Uint8Array, label: string): Buffer[] {
  if (typeof source !== 'string' && source[0] === DER_SEQUENCE && (source[1] ?? 0) > 0x7f) return [Buffer.from(source)];
  const text = typeof source === 'string' ? source : Buffer.from(source).toString('latin1');
  const blocks = [...text.matchAll(new RegExp(`-----BEGIN ${label}-----([^-]*)-----END`, 'g'))];
  return (blocks.length > 0 ? blocks.map(([, body = '']) => body) : [text]).map((body) => Buffer.from(body, 'base64'));
}

/** Reads every certificate of a PEM bundle, or one in DER or bare base64. */
export function readCertificates(source: string | Uint8Array): [X509Certificate, ...X509Certificate[]] {
  const [first = Buffer.alloc(0), ...others] = derValues(source, 'CERTIFICATE');
  return [certificateFromDer(first), ...others.map(certificateFromDer)];
}

/** Reads the first certificate in PEM, DER or bare base64. */
export function readCertificate(source: string | Uint8Array): X509Certificate {
  return readCertificates(source)[0];
}

const MAX_REMEMBERED = 1000;
const MAX_REMEMBERED_BYTES = 16 * 1024;
// OpenSSL takes longer to read a certificate than to verify a signature, and senders repeat theirs in every message.
const remembered = new Map<string, X509Certificate>();

function certificateFromDer(der: Buffer): X509Certificate {
  const key = der.toString('latin1');
  let certificate = remembered.get(key);
  if (certificate) return certificate;
  try {
    certificate = new X509Certificate(der);
    void certificate.publicKey;
  } catch {
    throw new CertificateFormatError('The data is not an X.509 certificate in PEM, DER or base64.');
  }
  if (remembered.size >= MAX_REMEMBERED) remembered.clear();
  if (der.length <= MAX_REMEMBERED_BYTES) remembered.set(key, certificate);
  return certificate;
}

/** Reads a certificate, optionally followed by its chain, and the PEM private key that belongs to it. */
export function readCredential(
  certificates: string | Uint8Array,
  key: string | Uint8Array,
  passphrase?: string,
): Credential {
  const [certificate, ...chain] = readCertificates(certificates);
  let privateKey: KeyObject;
  try {
    privateKey = createPrivateKey({ key: Buffer.from(key), passphrase: passphrase ?? '' });
  } catch {
    throw new CertificateFormatError('The data is not a PEM private key, or its passphrase is wrong.');
  }
  if (!certificate.checkPrivateKey(privateKey)) {
    throw new CertificateFormatError('The private key does not belong to the certificate.');
  }
  return { certificate, privateKey, chain };
}

/** A credential as `node:tls` takes it and {@link readCredential} reads it: `cert` holds the chain too. */
export function credentialPem({ certificate, privateKey, chain }: Credential): { cert: string; key: string } {
  return {
    cert: [certificate, ...chain].map(String).join(''),
    key: privateKey.export({ type: 'pkcs8', format: 'pem' }).toString(),
  };
}

/** The hash of the whole certificate, in lower-case hexadecimal without separators. */
export function fingerprint(certificate: X509Certificate, hash: string = 'sha256'): string {
  return createHash(hash).update(certificate.raw).digest('hex');
}

export function serialNumberOf({ serialNumber }: X509Certificate): bigint {
  return serialNumber.startsWith('-') ? -BigInt(`0x${serialNumber.slice(1)}`) : BigInt(`0x${serialNumber}`);
}

export function validityOf(certificate: X509Certificate): { notBefore: Date; notAfter: Date } {
  return { notBefore: new Date(certificate.validFrom), notAfter: new Date(certificate.validTo) };
}
