import { type ChildProcess, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { type AddressInfo, createServer } from 'node:net';
import { join } from 'node:path';
import { temporaryFolder } from '../../support/folders.js';
import { dig, output } from './support.js';

const NAMED = process.env.SOAPSTONE_TEST_NAMED ?? '/usr/sbin/named';
const ZONE = `$TTL 60
@ SOA ns hostmaster 1 3600 600 86400 60
@ NS ns
ns A 127.0.0.1
`;

/** BIND as the primary of sml.test on loopback. It does not recurse, validate or notify, so it contacts nobody. */
export class Named {
  readonly secret = randomBytes(32).toString('base64');
  port = 0;
  private readonly folder = temporaryFolder();
  private process: ChildProcess | undefined;

  /** @param sig0Keys KEY records whose holders may update the zone. */
  constructor(private readonly sig0Keys: string[] = []) {
    writeFileSync(join(this.folder, 'zone'), ZONE + sig0Keys.join('\n'));
  }

  async start() {
    this.port ||= await freePort();
    const grants = ['sml-key', ...this.sig0Keys.map((record) => record.split(' ')[0])];
    const configuration = `
      options {
        directory "${this.folder}"; pid-file none; session-keyfile none;
        listen-on port ${this.port} { 127.0.0.1; }; listen-on-v6 { none; };
        recursion no; dnssec-validation no; notify no;
      };
      controls { };
      key "sml-key" { algorithm hmac-sha256; secret "${this.secret}"; };
      key "read-only" { algorithm hmac-sha512; secret "${this.secret}"; };
      zone "sml.test" {
        type primary; file "zone";
        update-policy { ${grants.map((key) => `grant ${key} zonesub A CNAME NAPTR;`).join(' ')} };
        allow-transfer { key read-only; ${grants.map((key) => `key ${key};`).join(' ')} };
      };`;
    writeFileSync(join(this.folder, 'named.conf'), configuration);
    const args = ['-g', '-4', '-n', '1', '-c', join(this.folder, 'named.conf')];
    const named = (this.process = spawn(NAMED, args, { stdio: ['ignore', 'ignore', 'pipe'] }));
    let log = '';
    await new Promise<void>((resolve, reject) => {
      named.stderr.on('data', (text) => (log += text).includes(' running\n') && resolve());
      named.on('error', reject).on('exit', () => reject(new Error(`named has ended\n${log}`)));
    });
  }

  async stop() {
    if (this.process?.exitCode === null && this.process.kill()) await once(this.process, 'exit');
    this.process = undefined;
  }

  /** The zone by AXFR, as `name type data` in lower case, without what it started with. */
  async records() {
    const text = await dig(
      this.port,
      '-y',
      `hmac-sha256:sml-key:${this.secret}`,
      '+noall',
      '+answer',
      'sml.test',
      'AXFR',
    );
    const records = text.split('\n').map((line) => line.toLowerCase().replace(/\s+\d+\s+in\s+(\w+)\s+/, ' $1 '));
    return records.filter((record) => !/^(ns\.)?sml\.test\. | key |\stsig\s/.test(record)).sort();
  }

  /** Changes the zone behind the SML's back. */
  update(...commands: string[]) {
    const input = [`server 127.0.0.1 ${this.port}`, 'zone sml.test', ...commands, 'send', ''].join('\n');
    return output('nsupdate', ['-y', `hmac-sha256:sml-key:${this.secret}`], { input });
  }
}

async function freePort() {
  const server = createServer();
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as AddressInfo;
  await once(server.close(), 'close');
  return port;
}
