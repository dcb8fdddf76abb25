import { spawn, type ChildProcess } from 'node:child_process';
import { once } from 'node:events';
import { mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import { run } from '../support/programs.js';

/** A reader with a folder and a few terminals, who does what a page's code blocks say. */
export class Reader {
  /** Everything that the commands wrote to standard error. */
  warnings = '';
  private readonly servers: ChildProcess[] = [];
  private port: number;

  constructor(
    readonly folder: string,
    private readonly env: NodeJS.ProcessEnv,
  ) {}

  /**
   * A block with `title="path"` is a file, `sh` is commands, `sh server` keeps running once it says "ready", and
   * `output` is what the commands before it print.
   */
  async follow(page: string) {
    const text = await this.withFreePort(readFileSync(page, 'utf8'));
    let printed = '';
    for (const [, info, content] of text.matchAll(/^```(.*)\n([^]*?)^```$/gm)) {
      const file = /title="(.+)"/.exec(info)?.[1];
      if (file) this.save(file, content);
      else if (info === 'sh') printed = await this.sh(content);
      else if (info === 'sh server') await this.serve(content);
      else if (info === 'json output') expect(JSON.parse(printed)).to.deep.equal(JSON.parse(content));
      else if (info === 'text output') expect(printed).to.equal(content);
      else throw new Error(`${page}: what is a reader to do with a '${info}' block?`);
    }
  }

  /** The one departure from a page: its port may be taken on this machine. */
  async withFreePort(text: string) {
    if (!this.port) {
      const probe = createServer().listen(0, 'localhost');
      await once(probe, 'listening');
      this.port = (probe.address() as AddressInfo).port;
      await once(probe.close(), 'close');
    }
    return text.replace(/\b3000\b/g, String(this.port));
  }

  save(file: string, content: string) {
    mkdirSync(dirname(join(this.folder, file)), { recursive: true });
    writeFileSync(join(this.folder, file), content);
  }

  async sh(commands: string) {
    const options = { cwd: this.folder, env: this.env, timeout: 800_000 };
    const { status, stdout, stderr } = await run('bash', ['-euc', commands], options);
    expect(status, `${commands}\n${stdout}${stderr}`).to.equal(0);
    this.warnings += stderr;
    return stdout;
  }

  private serve(commands: string) {
    // In a process group of its own, so that the server ends together with the shell and npx.
    const server = spawn('bash', ['-euc', commands], { cwd: this.folder, env: this.env, detached: true });
    this.servers.push(server);
    let output = '';
    return new Promise<void>((resolve, reject) => {
      const read = (chunk: Buffer) => (output += chunk).includes(' is ready') && resolve();
      server.stdout.on('data', read);
      server.stderr.on('data', read);
      server.on('close', () => reject(new Error(`${commands} ended early:\n${output}`)));
    });
  }

  async stopServers() {
    for (const server of this.servers.splice(0).filter(({ exitCode }) => exitCode === null)) {
      process.kill(-server.pid);
      await once(server, 'close');
    }
  }
}
