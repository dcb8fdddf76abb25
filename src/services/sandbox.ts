import type { X509Certificate } from 'node:crypto';
import type { Credential } from '../security/pki/certificate.js';
import type { ClientInterceptor } from '../soap/client/client.js';
import type { ClientToken } from '../soap/wss/client.js';

/** Somebody whom the sandbox makes secrets for, and keeps them across restarts. */
export interface SandboxIdentity {
  /** Issues a client certificate with this name, such as `CN=Anna,O=Acme,C=BE`. */
  readonly subject?: string;
  /** Makes a random password for this user. */
  readonly username?: string;
  /** Makes an account with these attributes, its password and its certificate, named `username` or as the identity. */
  readonly account?: Readonly<Record<string, unknown>>;
  /** Copied into its entry in sandbox.json. */
  readonly fields?: Readonly<Record<string, string>>;
}

/** How `soapstone call --as` and the clients of `soapstone/testing` log in to a service. */
export interface SandboxLogin {
  readonly basic?: boolean;
  readonly token?: Pick<ClientToken, 'passwordType' | 'digestSecret'>;
  readonly addressing?: boolean;
  /** For a protocol of the service's own. */
  custom?(login: { username: string; password: string }, server: X509Certificate): Promise<ClientInterceptor>;
}

/** An identity's entry in sandbox.json. `cert`, `key` and `p12` are absolute paths. */
export type IdentityInfo = Readonly<
  Partial<Record<'username' | 'password' | 'cert' | 'key' | 'p12' | 'p12Password', string>> & Record<string, string>
>;

/** The content of sandbox.json. */
export interface SandboxInfo {
  readonly url: string;
  readonly adminUrl: string;
  readonly adminToken: string;
  readonly dnsPort?: number;
  readonly ca: string;
  readonly serverCert: string;
  readonly identities: Readonly<Record<string, IdentityInfo>>;
}

/** The sandbox's secrets, for seeding and for simulated parties. */
export interface Sandbox {
  readonly ca: X509Certificate;
  /** Of an identity with a `subject`. Throws for any other. */
  credential(identity: string): Credential;
  /** Of an identity with a `username`. Throws for any other. */
  login(identity: string): { readonly username: string; readonly password: string };
}

interface ExampleRequest {
  readonly path: string;
  /** The identity whose client certificate is presented. */
  readonly certificate?: string;
  /** The identity that logs in with HTTP Basic. */
  readonly basic?: string;
  /** SOAP 1.1's by default. */
  readonly contentType?: string;
  readonly body: string;
}

const quoted = (word: string = ''): string => (/^[\w./:@-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`);

/** A curl command that posts a request to the sandbox. */
export function curlExample({ url, ca, identities }: SandboxInfo, request: ExampleRequest): string {
  const { path, certificate, basic, contentType = 'text/xml; charset=utf-8', body } = request;
  const holder = certificate === undefined ? undefined : identities[certificate];
  const user = basic === undefined ? undefined : identities[basic];
  return [
    `curl ${quoted(url + path)}`,
    `--cacert ${quoted(ca)}`,
    ...(holder ? [`--cert ${quoted(holder.cert)}`, `--key ${quoted(holder.key)}`] : []),
    ...(user ? [`--user ${quoted(`${user.username}:${user.password}`)}`] : []),
    `--header ${quoted(`Content-Type: ${contentType}`)}`,
    `--data-binary ${quoted(body)}`,
  ].join(' \\\n  ');
}
