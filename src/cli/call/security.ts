import { credentialPem, readCertificates } from '../../security/pki/certificate.js';
import type { Actor } from '../../server/act-as.js';
import type { SandboxInfo } from '../../services/sandbox.js';
import { withAddressing } from '../../soap/addressing-client.js';
import { withBasic } from '../../soap/auth/basic-client.js';
import { sha1Password } from '../../soap/auth/credentials.js';
import type { ClientInterceptor } from '../../soap/client/client.js';
import type { TlsOptions } from '../../soap/client/http-transport.js';
import { type ClientSecurityOptions, withWsSecurity } from '../../soap/wss/client.js';
import { CommandError } from '../command-error.js';
import { readCredentialInput, readInput } from '../input-file.js';
import type { CallFlags } from './flags.js';

export interface Security {
  readonly tls: TlsOptions;
  readonly interceptors: readonly ClientInterceptor[];
  /** `user:password`, for a server that guards its WSDL too. */
  readonly auth: string | undefined;
}

export async function securityOf(flags: CallFlags, sandbox: SandboxInfo | undefined): Promise<Security> {
  const basic = flags.basic === undefined ? undefined : loginOf(flags.basic);
  const actor = sandbox && flags.as !== undefined ? await identityOf(sandbox, flags.as) : actorOf(flags);
  const ca = flags.ca ?? sandbox?.ca;
  return {
    tls: {
      ca: ca && readInput(ca, readCertificates).join(''),
      ...(actor.credential && credentialPem(actor.credential)),
    },
    interceptors: [
      ...actor.interceptors,
      ...(basic ? [withBasic(basic)] : []),
      ...(flags.addressing || actor.addressing ? [withAddressing()] : []),
      withWsSecurity(await protectionOf(flags, actor)),
    ],
    auth: basic && `${basic.username}:${basic.password}`,
  };
}

async function identityOf(sandbox: SandboxInfo, name: string): Promise<Actor> {
  const { actAs } = await import('../../server/act-as.js');
  return actAs(sandbox, name).catch((error: Error) => {
    throw new CommandError(error.message, 2);
  });
}

function actorOf({ cert, key, token, passwordType }: CallFlags): Actor {
  if ((cert === undefined) !== (key === undefined)) throw new CommandError('Give --cert and --key together.', 2);
  if (passwordType && token === undefined) throw new CommandError('--password-type needs --token.', 2);
  const digest =
    passwordType === 'sha1-digest'
      ? ({ passwordType: 'digest', digestSecret: sha1Password } as const)
      : { passwordType };
  return {
    credential: cert && key ? readCredentialInput(cert, key) : undefined,
    usernameToken: token === undefined ? undefined : { ...loginOf(token), ...digest },
    interceptors: [],
  };
}

function loginOf(text: string): { username: string; password: string } {
  const [username = '', password = process.env.SOAPSTONE_PASSWORD] = text.split(/:(.*)/s);
  if (password !== undefined) return { username, password };
  throw new CommandError(`Write '${username}:password', or set SOAPSTONE_PASSWORD.`, 2);
}

async function protectionOf(flags: CallFlags, { credential, usernameToken }: Actor): Promise<ClientSecurityOptions> {
  if ((flags.sign || flags.decrypt) && !credential) {
    throw new CommandError('--sign and --decrypt need --cert and --key, or an identity with a certificate.', 2);
  }
  const recipient = flags.encrypt === undefined ? undefined : readInput(flags.encrypt, readCertificates)[0];
  if (recipient && recipient.publicKey.asymmetricKeyType !== 'rsa') {
    throw new CommandError(`${flags.encrypt}: --encrypt needs a certificate with an RSA key.`, 2);
  }
  const anchors = flags.verify === undefined ? undefined : readInput(flags.verify, readCertificates);
  return {
    usernameToken,
    timestamp: flags.timestamp,
    sign: flags.sign && credential ? { credential } : undefined,
    decrypt: flags.decrypt && credential ? { credential } : undefined,
    encrypt: recipient && { recipient },
    verify: anchors && { trust: new (await import('../../security/pki/trust.js')).TrustStore({ anchors }) },
  };
}
