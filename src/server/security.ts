import type { X509Certificate } from 'node:crypto';
import { readFile } from 'node:fs/promises';
import { rootCertificates } from 'node:tls';
import type { Clock } from '../security/clock.js';
import { type Credential, readCertificates, readCredential } from '../security/pki/certificate.js';
import { RevocationChecker } from '../security/pki/revocation.js';
import { TrustStore } from '../security/pki/trust.js';
import type { ServiceContext } from '../services/service.js';
import type { Logger } from '../soap/logger.js';
import type { SandboxPki } from './sandbox-pki.js';
import type { ServerSettings } from './settings.js';
import { blaming, StartError } from './start-error.js';

export interface Security extends Pick<ServiceContext, 'trust' | 'trustOptions' | 'credential' | 'outboundTls'> {
  /** `undefined` for plain HTTP. */
  readonly tls: Credential | undefined;
}

/** Reads the keys and certificates that the settings name. The sandbox's fill the gaps. */
export async function loadSecurity(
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
    trust: new TrustStore(trustOptions),
    // Naming any authority replaces Node's own list.
    outboundTls: outbound.length > 0 ? { ca: [...rootCertificates, ...outbound.map(String)] } : {},
    credential() {
      if (!signing) throw new StartError('signing.cert and signing.key are required: a service signs or decrypts.');
      return signing;
    },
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
