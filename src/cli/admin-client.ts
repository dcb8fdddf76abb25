import { readFile } from 'node:fs/promises';
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { errorCode } from '../store/error-code.js';
import { CommandError } from './command-error.js';

export interface ConnectionFlags {
  readonly adminUrl?: string;
  readonly adminToken?: string;
  readonly data?: string;
}

export class UnreachableError extends CommandError {}

/** Calls the admin API of a running server. */
export class AdminClient {
  private constructor(
    private readonly url: string,
    private readonly token: string,
  ) {}

  /** Finds the server through flags, then the environment, then the sandbox.json of the data folder. */
  static async locate(flags: ConnectionFlags, env: NodeJS.ProcessEnv): Promise<AdminClient> {
    const file = join(flags.data ?? (env.SOAPSTONE_DATA || 'data'), 'sandbox.json');
    const sandbox = await readFile(file, 'utf8')
      .then((content) => JSON.parse(content) as ConnectionFlags)
      .catch(() => undefined);
    const url =
      flags.adminUrl ??
      (env.SOAPSTONE_ADMIN_URL || sandbox?.adminUrl || `http://127.0.0.1:${env.SOAPSTONE_ADMIN_PORT || 8080}`);
    const token = flags.adminToken ?? (env.SOAPSTONE_ADMIN_TOKEN || sandbox?.adminToken);
    if (!token) {
      throw new UnreachableError(
        `There is no ${file}. Give --data, or --admin-url and --admin-token (SOAPSTONE_ADMIN_URL, SOAPSTONE_ADMIN_TOKEN).`,
        2,
      );
    }
    if (!/^https?:\/\//.test(url) || !URL.canParse(url)) throw new CommandError(`'${url}' is not an HTTP URL.`, 2);
    if (!/^[!-~]+$/.test(token)) throw new CommandError('The admin token may hold only ASCII, and no spaces.', 2);
    return new AdminClient(url.replace(/\/+$/, ''), token);
  }

  /** The successful response, still to be read. A refusal becomes a {@link CommandError}. */
  async call(method: string, path: string, body?: unknown): Promise<IncomingMessage> {
    const content = body === undefined ? '' : JSON.stringify(body);
    const headers = {
      authorization: `Bearer ${this.token}`,
      'content-type': 'application/json',
      'content-length': Buffer.byteLength(content),
    };
    const response = await new Promise<IncomingMessage>((resolve, reject) => {
      (this.url.startsWith('https') ? https : http)
        .request(this.url + path, { method, headers, agent: false }, resolve)
        .on('error', (error) =>
          reject(new UnreachableError(`No answer from ${this.url} (${errorCode(error)}). Is the server running?`)),
        )
        .end(content);
    });
    if ((response.statusCode ?? 500) < 300) return response;
    const reason = await text(response)
      .then((reply) => (JSON.parse(reply) as { message?: string }).message)
      .catch(() => undefined);
    throw new CommandError(reason ?? `${this.url} answered with status ${response.statusCode}.`);
  }
}
