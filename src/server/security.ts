import type { X509Certificate } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { createSecureContext, rootCertificates } from 'node:tls';
import type { Clock } from '../security/clock.js';
import { type Credential, credentialPem, readCertificates, readCredential } from '../security/pki/certificate.js';
import { RevocationChecker } from '../security/pki/revocation.js';
import { TrustStore } from '../security/pki/trust.js';
import type { ServiceContext } from '../services/service.js';
import type { Logger } from '../soap/logger.js';
import type { SandboxPki } from './sandbox-pki.js';
import type { ServerSettings } from './settings.js';
import { blaming, StartError } from './start-error.js';

interface Security extends Pick<ServiceContext, 'trustOptions' | 'outboundTls'> {
  /** `undefined` for plain HTTP. */
  readonly tls: Credential | undefined;
  readonly signing: Credential | undefined;
}

/** The keys and certificates in force. A reload changes in place the objects that services were given. */
export class LiveSecurity implements Security {
  tls: Credential | undefined;
  readonly signing: Credential | undefined;
  readonly trustOptions: Security['trustOptions'];
  readonly outboundTls: Security['outboundTls'];

  private constructor(
    first: Security,
    private readonly read: () => Promise<Security>,
  ) {
    this.tls = first.tls;
    this.signing = first.signing && { ...first.signing };
    this.trustOptions = first.trustOptions;
    this.outboundTls = first.outboundTls;
  }

  static async load(...sources: Parameters<typeof readSecurity>): Promise<LiveSecurity> {
    return new LiveSecurity(await readSecurity(...sources), () => readSecurity(...sources));
  }

  forServices(): Pick<ServiceContext, 'trust' | 'trustOptions' | 'credential' | 'outboundTls'> {
    const { trustOptions, outboundTls, signing } = this;
    return {
      trustOptions,
      outboundTls,
      trust: new TrustStore(trustOptions),
      credential() {
        if (!signing) throw new StartError('signing.cert and signing.key are required: a service signs or decrypts.');
        return signing;
      },
    };
  }

  /** Changes nothing unless every file is usable. */
  async reload(): Promise<void> {
    const next = await this.read();
    // Services check at start that they can work with the key.
    if (next.signing?.privateKey.asymmetricKeyType !== this.signing?.privateKey.asymmetricKeyType) {
      throw new StartError('signing.key: A key of another algorithm needs a restart.');
    }
    this.tls = next.tls;
    if (this.signing) Object.assign(this.signing, next.signing);
    Object.assign(this.trustOptions, next.trustOptions);
    Object.assign(this.outboundTls, next.outboundTls);
  }
}

/** Reads the keys and certificates that the settings name. The sandbox's fill the gaps. */
async function readSecurity(
  settings: ServerSettings,
  pki: SandboxPki | undefined,
  clock: Clock,
  log: Logger,
): Promise<Security> {
  const { trust } = settings;
  const tls = (await loadCredential('tls', settings.tls)) ?? pki?.server;
  if (settings.tls.enabled && !tls) {
    throw new StartError('tls.cert and tls.key are required. Behind a proxy that ends TLS, set tls.enabled to false.');
  }
  if (settings.tls.enabled && tls) await blaming('tls.cert', () => createSecureContext(credentialPem(tls)));
  const signing = (await loadCredential('signing', settings.signing)) ?? pki?.server ?? tls;
  const sandboxCa = pki ? [pki.sandbox.ca] : [];
  const outbound = [...(await loadCertificates('trust.outbound', trust.outbound)), ...sandboxCa];
  const trustOptions = {
    anchors: [...(await loadCertificates('trust.anchors', trust.anchors)), ...sandboxCa],
    intermediates: await loadCertificates('trust.intermediates', trust.intermediates),
    revocation: await blaming('trust.crls', () => loadRevocation(trust, clock, log)),
    allowWeak: trust.allowWeak,
    clock,
  };
  return {
    tls: settings.tls.enabled ? tls : undefined,
    trustOptions,
    signing,
    // Naming any authority replaces Node's own list.
    outboundTls: outbound.length > 0 ? { ca: [...rootCertificates, ...outbound.map(String)] } : {},
  };
}

async function loadCredential(
  section: string,
  { cert, key, passphrase }: ServerSettings['signing'],
): Promise<Credential | undefined> {
  if (cert === undefined && key === undefined) return undefined;
  if (cert === undefined || key === undefined) throw new StartError(`${section}.cert and ${section}.key go together.`);
  const certificates = await blaming(`${section}.cert`, () => readFile(cert));
  await blaming(`${section}.cert`, () => readCertificates(certificates));
  return blaming(`${section}.key`, async () => readCredential(certificates, await readFile(key), passphrase));
}

async function loadCertificates(setting: string, files: readonly string[]): Promise<X509Certificate[]> {
  const read = (file: string): Promise<X509Certificate[]> =>
    blaming(`${setting} (${file})`, async () => readCertificates(await readFile(file)));
  return (await Promise.all(files.map(read))).flat();
}

async function loadRevocation(
  { revocation: mode, crls, crlUrls }: ServerSettings['trust'],
  clock: Clock,
  log: Logger,
): Promise<RevocationChecker | undefined> {
  if (mode === 'off') return undefined;
  return new RevocationChecker({
    mode,
    clock,
    crls: await Promise.all(crls.map((file) => readFile(file))),
    urls: crlUrls,
    onFailure: (url, err) => log.warn({ url, err }, 'A revocation list could not be fetched'),
  });
}
