import { readFileSync } from 'node:fs';
import { type Credential, readCertificate, readCredential } from '../security/pki/certificate.js';
import { services } from '../services/index.js';
import type { SandboxInfo } from '../services/sandbox.js';
import { withBasic } from '../soap/auth/basic-client.js';
import type { ClientInterceptor } from '../soap/client/client.js';
import type { ClientToken } from '../soap/wss/client.js';

/** What a client needs to call the sandbox as one of its identities. */
export interface Actor {
  readonly credential?: Credential;
  readonly usernameToken?: ClientToken;
  readonly addressing?: boolean;
  readonly interceptors: readonly ClientInterceptor[];
}

export function credentialOf({ identities }: SandboxInfo, name: string): Credential | undefined {
  const identity = Object.hasOwn(identities, name) ? identities[name] : undefined;
  if (!identity) {
    const known = Object.keys(identities).join(', ');
    throw new Error(`The sandbox has no identity '${name}'. Choose from: ${known}.`);
  }
  const { cert, key } = identity;
  return cert && key ? readCredential(readFileSync(cert), readFileSync(key)) : undefined;
}

export async function actAs(info: SandboxInfo, name: string): Promise<Actor> {
  const credential = credentialOf(info, name);
  const { username, password } = info.identities[name] ?? {};
  const login = services.find(({ sandbox }) => sandbox?.identities?.[name])?.sandbox?.login;
  if (!login || username === undefined || password === undefined) return { credential, interceptors: [] };
  const user = { username, password };
  const custom = await login.custom?.(user, readCertificate(readFileSync(info.serverCert)));
  return {
    credential,
    usernameToken: login.token && { ...user, ...login.token },
    addressing: login.addressing,
    interceptors: [...(login.basic ? [withBasic(user)] : []), ...(custom ? [custom] : [])],
  };
}
