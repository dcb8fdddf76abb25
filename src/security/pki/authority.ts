import {
  createHash,
  createPublicKey,
  generateKeyPair,
  type KeyObject,
  randomBytes,
  sign,
  X509Certificate,
} from 'node:crypto';
import { isIP } from 'node:net';
import { promisify } from 'node:util';
import { AsnConvert, OctetString } from '@peculiar/asn1-schema';
import * as x509 from '@peculiar/asn1-x509';
import { DAY_MS, systemClock, type Clock } from '../clock.js';
import type { Credential } from './certificate.js';
import { parseName } from './names.js';

export interface CertificateRequest {
  /** As RFC 4514 writes it, such as `CN=Anna,O=Acme,C=BE`. */
  readonly subject: string;
  /** By default a day ago, for clients whose clock is behind. */
  readonly notBefore?: Date;
  /** By default ten years ahead for an authority and 800 days for others, just under Apple's limit. */
  readonly notAfter?: Date;
  /** The size of the new RSA key, 2048 by default. */
  readonly keyBits?: number;
  /** An existing key of any type to certify, instead of a new one. */
  readonly privateKey?: KeyObject;
  readonly keyUsage?: readonly (keyof typeof x509.KeyUsageFlags)[];
  /** OIDs. An empty list leaves the extension out. */
  readonly extendedKeyUsage?: readonly string[];
  /** Host names and IP addresses. */
  readonly hosts?: readonly string[];
  readonly crlUrl?: string;
  /** For an authority: how many authorities may follow below it. */
  readonly pathLength?: number;
  readonly extensions?: readonly x509.Extension[];
}

interface CrlRequest {
  readonly revoked?: readonly X509Certificate[];
  readonly thisUpdate?: Date;
  /** By default a week after `thisUpdate`. */
  readonly nextUpdate?: Date;
  readonly extensions?: readonly x509.Extension[];
}

const SHA256_WITH_RSA = new x509.AlgorithmIdentifier({ algorithm: '1.2.840.113549.1.1.11', parameters: null });
const AUTHORITY_USAGE = ['digitalSignature', 'keyCertSign', 'cRLSign'] as const;
const PRINTABLE_TYPES = ['2.5.4.5', '2.5.4.6', '2.5.4.46'];
const IA5_TYPES = ['1.2.840.113549.1.9.1', '0.9.2342.19200300.100.1.25'];

/** A small certificate authority for the sandbox and for tests. */
export class CertificateAuthority {
  /** Reloads an authority from its stored credential, which has an RSA key. */
  constructor(
    readonly credential: Credential,
    private readonly clock: Clock = systemClock,
  ) {}

  /** Creates a self-signed root. */
  static async create(request: CertificateRequest, clock: Clock = systemClock): Promise<CertificateAuthority> {
    return new CertificateAuthority(await certify({ keyUsage: AUTHORITY_USAGE, ...request }, true, clock()), clock);
  }

  get certificate(): X509Certificate {
    return this.credential.certificate;
  }

  async issueIntermediate(request: CertificateRequest): Promise<CertificateAuthority> {
    const credential = await certify({ keyUsage: AUTHORITY_USAGE, ...request }, true, this.clock(), this.credential);
    return new CertificateAuthority(credential, this.clock);
  }

  /** A certificate for TLS client authentication, signing and encryption. */
  issueClient(request: CertificateRequest): Promise<Credential> {
    const defaults: Partial<CertificateRequest> = {
      keyUsage: ['digitalSignature', 'nonRepudiation', 'keyEncipherment', 'dataEncipherment'],
      extendedKeyUsage: [x509.id_kp_clientAuth, x509.id_kp_emailProtection],
    };
    return certify({ ...defaults, ...request }, false, this.clock(), this.credential);
  }

  /** A certificate for a TLS server, by default on loopback. It can do all that a client's can, too. */
  issueServer(request: CertificateRequest): Promise<Credential> {
    const extendedKeyUsage = [x509.id_kp_serverAuth, x509.id_kp_clientAuth];
    return this.issueClient({ hosts: ['localhost', '127.0.0.1', '::1'], extendedKeyUsage, ...request });
  }

  /** A certificate revocation list, in DER. */
  issueCrl({ revoked = [], thisUpdate = this.clock(), nextUpdate, extensions = [] }: CrlRequest = {}): Buffer {
    const entries = revoked.map(
      (certificate) =>
        new x509.RevokedCertificate({
          userCertificate: fieldsOf(certificate).serialNumber,
          revocationDate: time(thisUpdate),
        }),
    );
    const tbsCertList = new x509.TBSCertList({
      version: x509.Version.v2,
      signature: SHA256_WITH_RSA,
      issuer: fieldsOf(this.certificate).subject,
      thisUpdate: time(thisUpdate),
      nextUpdate: time(nextUpdate ?? new Date(thisUpdate.getTime() + 7 * DAY_MS)),
      revokedCertificates: entries.length > 0 ? entries : undefined,
      crlExtensions: [
        authorityKeyIdentifier(this.certificate.publicKey),
        extension(x509.id_ce_cRLNumber, new x509.CRLNumber(Math.floor(thisUpdate.getTime() / 1000))),
        ...extensions,
      ],
    });
    const signature = signatureOver(tbsCertList, this.credential.privateKey);
    return encode(new x509.CertificateList({ tbsCertList, signatureAlgorithm: SHA256_WITH_RSA, signature }));
  }
}

async function certify(request: CertificateRequest, cA: boolean, now: Date, issuer?: Credential): Promise<Credential> {
  const privateKey =
    request.privateKey ??
    (await promisify(generateKeyPair)('rsa', { modulusLength: request.keyBits ?? 2048 })).privateKey;
  const publicKey = createPublicKey(privateKey);
  const subject = encodeName(request.subject);
  const validity = new x509.Validity();
  validity.notBefore = time(request.notBefore ?? new Date(now.getTime() - DAY_MS));
  validity.notAfter = time(request.notAfter ?? new Date(now.getTime() + (cA ? 3650 : 800) * DAY_MS));
  const tbsCertificate = new x509.TBSCertificate({
    version: x509.Version.v3,
    // The first byte keeps the number positive and its encoding minimal.
    serialNumber: new Uint8Array([0x40, ...randomBytes(15)]).buffer,
    signature: SHA256_WITH_RSA,
    issuer: issuer ? fieldsOf(issuer.certificate).subject : subject,
    validity,
    subject,
    subjectPublicKeyInfo: keyInfo(publicKey),
    extensions: new x509.Extensions([
      extension(
        x509.id_ce_basicConstraints,
        new x509.BasicConstraints({ cA, pathLenConstraint: request.pathLength }),
        true,
      ),
      extension(x509.id_ce_subjectKeyIdentifier, new x509.SubjectKeyIdentifier(keyIdentifier(publicKey))),
      authorityKeyIdentifier(issuer?.certificate.publicKey ?? publicKey),
      ...requestedExtensions(request),
    ]),
  });
  const signatureValue = signatureOver(tbsCertificate, issuer?.privateKey ?? privateKey);
  const der = encode(new x509.Certificate({ tbsCertificate, signatureAlgorithm: SHA256_WITH_RSA, signatureValue }));
  return {
    certificate: new X509Certificate(der),
    privateKey,
    chain: issuer ? [issuer.certificate, ...issuer.chain] : [],
  };
}

function* requestedExtensions(request: CertificateRequest): Iterable<x509.Extension> {
  const { keyUsage = [], extendedKeyUsage = [], hosts = [], crlUrl, extensions = [] } = request;
  if (keyUsage.length > 0) {
    const flags = keyUsage.reduce((all, usage) => all | x509.KeyUsageFlags[usage], 0);
    yield extension(x509.id_ce_keyUsage, new x509.KeyUsage(flags), true);
  }
  if (extendedKeyUsage.length > 0) {
    yield extension(x509.id_ce_extKeyUsage, new x509.ExtendedKeyUsage([...extendedKeyUsage]));
  }
  if (hosts.length > 0) {
    const names = hosts.map((host) => new x509.GeneralName(isIP(host) ? { iPAddress: host } : { dNSName: host }));
    yield extension(x509.id_ce_subjectAltName, new x509.SubjectAlternativeName(names));
  }
  if (crlUrl !== undefined) {
    const fullName = [new x509.GeneralName({ uniformResourceIdentifier: crlUrl })];
    const point = new x509.DistributionPoint({ distributionPoint: new x509.DistributionPointName({ fullName }) });
    yield extension(x509.id_ce_cRLDistributionPoints, new x509.CRLDistributionPoints([point]));
  }
  yield* extensions;
}

function encodeName(name: string): x509.Name {
  const parts = parseName(name);
  if (!parts?.flat().every(({ type }) => /^[\d.]+$/.test(type))) {
    throw new Error(`'${name}' is not a distinguished name such as 'CN=Anna,O=Acme,C=BE'.`);
  }
  const attribute = ({ type, value }: { type: string; value: string }): x509.AttributeTypeAndValue => {
    const form = PRINTABLE_TYPES.includes(type)
      ? 'printableString'
      : IA5_TYPES.includes(type)
        ? 'ia5String'
        : 'utf8String';
    return new x509.AttributeTypeAndValue({ type, value: new x509.AttributeValue({ [form]: value }) });
  };
  return new x509.Name(parts.toReversed().map((part) => new x509.RelativeDistinguishedName(part.map(attribute))));
}

/** An extension with the DER encoding of an ASN.1 value. */
export function extension(extnID: string, value: unknown, critical: boolean = false): x509.Extension {
  return new x509.Extension({ extnID, critical, extnValue: new OctetString(AsnConvert.serialize(value)) });
}

function authorityKeyIdentifier(key: KeyObject): x509.Extension {
  const value = new x509.AuthorityKeyIdentifier({ keyIdentifier: new x509.KeyIdentifier(keyIdentifier(key)) });
  return extension(x509.id_ce_authorityKeyIdentifier, value);
}

function keyIdentifier(key: KeyObject): Buffer {
  return createHash('sha1')
    .update(Buffer.from(keyInfo(key).subjectPublicKey))
    .digest();
}

function keyInfo(key: KeyObject): x509.SubjectPublicKeyInfo {
  return AsnConvert.parse(key.export({ type: 'spki', format: 'der' }), x509.SubjectPublicKeyInfo);
}

function fieldsOf(certificate: X509Certificate): x509.TBSCertificate {
  return AsnConvert.parse(certificate.raw, x509.Certificate).tbsCertificate;
}

// RFC 5280 allows no fractions of a second.
function time(date: Date): x509.Time {
  return new x509.Time(new Date(Math.floor(date.getTime() / 1000) * 1000));
}

function signatureOver(value: unknown, key: KeyObject): ArrayBuffer {
  return new Uint8Array(sign('sha256', encode(value), key)).buffer;
}

function encode(value: unknown): Buffer {
  return Buffer.from(AsnConvert.serialize(value));
}
