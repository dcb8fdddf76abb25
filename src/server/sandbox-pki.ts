import { createPrivateKey, generateKeyPair, type KeyObject, randomBytes, type X509Certificate } from 'node:crypto';
import { existsSync } from 'node:fs';
import { isIP } from 'node:net';
import { resolve } from 'node:path';
import { promisify } from 'node:util';
import { DAY_MS } from '../security/clock.js';
import { CertificateAuthority } from '../security/pki/authority.js';
import { type Credential, readCertificate, validityOf } from '../security/pki/certificate.js';
import type { IdentityInfo, Sandbox, SandboxIdentity, SandboxInfo } from '../services/sandbox.js';
import { readOrCreateFile, writePrivateFile } from '../store/files.js';

export interface SandboxPki {
  readonly sandbox: Sandbox;
  readonly server: Credential;
  readonly info: Pick<SandboxInfo, 'adminToken' | 'ca' | 'serverCert' | 'identities'>;
}

type Issue = (privateKey: KeyObject) => Promise<Credential>;

const RENEW_WITHIN_MS = 30 * DAY_MS;

/**
 * Loads the sandbox's authority, certificates and passwords from a folder, and makes those that are missing.
 *
 * @param hosts Names that the server's certificate must have, besides the loopback ones.
 */
export async function loadSandboxPki(
  folder: string,
  declared: Readonly<Record<string, SandboxIdentity>>,
  hosts: readonly string[],
): Promise<SandboxPki> {
  const pathOf = (file: string): string => resolve(folder, file);
  const secret = async (file: string): Promise<string> =>
    (await readOrCreateFile(pathOf(file), () => `${randomBytes(18).toString('hex')}\n`)).trim();

  /** The key is made at once, without waiting for the issuer, so that all keys are made in parallel. */
  async function load(
    name: string,
    issue: Issue,
    fits: (certificate: X509Certificate) => boolean | Promise<boolean>,
  ): Promise<Credential & { fresh: boolean }> {
    const privateKey = createPrivateKey(await readOrCreateFile(pathOf(`${name}.key`), newKey));
    let fresh = false;
    const issuePem = async (): Promise<string> => {
      fresh = true;
      return (await issue(privateKey)).certificate.toString();
    };
    let certificate = readCertificate(await readOrCreateFile(pathOf(`${name}.pem`), issuePem));
    const expiring = validityOf(certificate).notAfter.getTime() < Date.now() + RENEW_WITHIN_MS;
    if (expiring || !certificate.checkPrivateKey(privateKey) || !(await fits(certificate))) {
      certificate = readCertificate(await issuePem());
      await writePrivateFile(pathOf(`${name}.pem`), certificate.toString());
    }
    return { certificate, privateKey, chain: [], fresh };
  }

  const createRoot: Issue = async (privateKey) =>
    (await CertificateAuthority.create({ subject: 'CN=Soapstone sandbox CA,O=Soapstone sandbox', privateKey }))
      .credential;
  const authority = load('ca', createRoot, () => true).then((root) => new CertificateAuthority(root));
  const issuedByUs = async (one: X509Certificate): Promise<boolean> =>
    one.verify((await authority).certificate.publicKey);
  const withChain = async (one: Credential): Promise<Credential> => ({
    ...one,
    chain: [(await authority).certificate],
  });

  async function loadServer(): Promise<Credential> {
    const names = [...new Set(['localhost', '127.0.0.1', '::1', ...hosts])];
    const subject = 'CN=localhost,O=Soapstone sandbox';
    const covers = (one: X509Certificate): boolean =>
      names.every((name) => (isIP(name) ? one.checkIP(name) : one.checkHost(name)));
    const issue: Issue = async (privateKey) => (await authority).issueServer({ subject, hosts: names, privateKey });
    return withChain(await load('server', issue, (one) => covers(one) && issuedByUs(one)));
  }

  const credentials = new Map<string, Credential>();
  async function loadClient(name: string, subject: string): Promise<IdentityInfo> {
    const issue: Issue = async (privateKey) => (await authority).issueClient({ subject, privateKey });
    const loaded = await load(name, issue, issuedByUs);
    const credential = await withChain(loaded);
    credentials.set(name, credential);
    const p12 = pathOf(`${name}.p12`);
    const complete = !loaded.fresh && existsSync(p12) && existsSync(`${p12}.password`);
    const p12Password = await secret(`${name}.p12.password`);
    if (!complete) {
      const { exportPkcs12 } = await import('../security/pki/pkcs12.js');
      await writePrivateFile(p12, exportPkcs12(credential, p12Password, name));
    }
    return { cert: pathOf(`${name}.pem`), key: pathOf(`${name}.key`), p12, p12Password };
  }

  async function loadIdentity([name, { subject, username, fields }]: [string, SandboxIdentity]): Promise<
    [string, IdentityInfo]
  > {
    const login = username === undefined ? undefined : { username, password: await secret(`${name}.password`) };
    return [name, { ...login, ...(subject === undefined ? undefined : await loadClient(name, subject)), ...fields }];
  }

  const [{ certificate: ca }, server, adminToken, entries] = await Promise.all([
    authority,
    loadServer(),
    secret('admin.token'),
    Promise.all(Object.entries(declared).map(loadIdentity)),
  ]);
  const identities = Object.fromEntries(entries);
  return {
    server,
    info: { adminToken, ca: pathOf('ca.pem'), serverCert: pathOf('server.pem'), identities },
    sandbox: {
      ca,
      credential: (name) => credentials.get(name) ?? lacks(name, 'certificate'),
      login(name) {
        const { username, password } = identities[name] ?? {};
        return username !== undefined && password !== undefined ? { username, password } : lacks(name, 'user name');
      },
    },
  };
}

async function newKey(): Promise<string> {
  const { privateKey } = await promisify(generateKeyPair)('rsa', { modulusLength: 2048 });
  return privateKey.export({ type: 'pkcs8', format: 'pem' }).toString();
}

function lacks(identity: string, what: string): never {
  throw new Error(`The sandbox has no identity '${identity}' with a ${what}`);
}
