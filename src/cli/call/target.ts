import { existsSync, readFileSync } from 'node:fs';
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { join } from 'node:path';
import { download, readDownload, type Download } from '../../contract/fetch.js';
import { isRemote } from '../../contract/files.js';
import type { Contract } from '../../contract/model.js';
import type { SandboxInfo } from '../../services/sandbox.js';
import { CommandError } from '../command-error.js';
import { openContract } from '../open-contract.js';
import type { CallFlags } from './flags.js';
import type { Security } from './security.js';

interface Target {
  /** A file or a URL. */
  readonly wsdl: string;
  /** Only ever what the user gave. */
  readonly url: URL | undefined;
  readonly sandbox: SandboxInfo | undefined;
}

export function targetOf(target: string, flags: CallFlags): Target {
  const isPath = target.startsWith('/') && !existsSync(target) && !/\.(wsdl|xml)$/i.test(target);
  const needsSandbox = isPath || flags.url?.startsWith('/') || flags.as !== undefined || flags.data !== undefined;
  const sandbox = needsSandbox ? readSandbox(flags.data ?? (process.env.SOAPSTONE_DATA || 'data')) : undefined;
  const urlOf = (text: string): URL => {
    const url = URL.parse(sandbox && text.startsWith('/') ? sandbox.url + text : text);
    if (!url || !isRemote(url.href)) throw new CommandError(`'${text}' is not an HTTP URL.`, 2);
    if (url.username || url.password) throw new CommandError('Give the login with --basic, not in the URL.', 2);
    return url;
  };
  const given = flags.url === undefined ? undefined : urlOf(flags.url);
  if (!isPath && !isRemote(target)) return { wsdl: target, url: given, sandbox };

  const endpoint = urlOf(target);
  if (/\.wsdl$/i.test(endpoint.pathname)) return { wsdl: endpoint.href, url: given, sandbox };
  const wsdl = new URL(endpoint);
  const asked = [...endpoint.searchParams.keys()].find((key) => /^(single)?wsdl$/i.test(key));
  if (asked === undefined) wsdl.search += wsdl.search ? '&wsdl' : 'wsdl';
  else endpoint.searchParams.delete(asked);
  return { wsdl: wsdl.href, url: given ?? endpoint, sandbox };
}

function readSandbox(data: string): SandboxInfo {
  const file = join(data, 'sandbox.json');
  try {
    return JSON.parse(readFileSync(file, 'utf8')) as SandboxInfo;
  } catch {
    throw new CommandError(
      `Cannot read ${file}. Start 'soapstone serve --sandbox', or give its folder with --data.`,
      2,
    );
  }
}

/** The target's own host is asked with our credentials. Any other is asked only under --fetch, and without them. */
export async function contractOf({ wsdl }: Target, flags: CallFlags, { tls, auth }: Security): Promise<Contract> {
  if (!isRemote(wsdl)) return openContract(wsdl, flags);
  const fromTarget: Download = async (url) => {
    const options = { ...tls, auth, headers: flags.httpHeader, signal: AbortSignal.timeout(flags.timeout * 1000) };
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      (url.startsWith('https') ? https : http).get(url, { ...options, agent: false }, resolve).on('error', reject);
    });
    if (response.statusCode === 200) return readDownload(response);
    response.destroy();
    throw new Error(`the server answered ${response.statusCode}`);
  };
  const entry = await fromTarget(wsdl).catch(({ message, code }: NodeJS.ErrnoException) => {
    const hint = /CERT|LEAF/.test(code ?? '') ? " Name the server's authority with --ca." : '';
    throw new CommandError(`Cannot fetch ${wsdl}: ${message || code}.${hint}`, 3);
  });
  return openContract(wsdl, { fetch: true }, (url) => {
    if (url === wsdl) return Promise.resolve(entry);
    if (new URL(url).origin === new URL(wsdl).origin) return fromTarget(url);
    return flags.fetch ? download(url) : Promise.reject(new Error('another host is asked only with --fetch'));
  });
}
