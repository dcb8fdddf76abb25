// Installs the package as a user would, and follows the docs. Run it with `npm run test:package`. It needs the registry.
import { execFileSync } from 'node:child_process';
import { cpSync, existsSync, readdirSync, readFileSync, rmSync } from 'node:fs';
import { join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect } from 'chai';
import { services } from '../../src/services/index.js';
import { temporaryFolder } from '../support/folders.js';
import { send } from '../support/http.js';
import { projectRoot } from '../support/reference.js';
import { sandboxCalls } from '../support/sandbox-calls.js';
import { Reader } from './page.js';

const exec = (cwd: string, command: string, ...args: string[]) =>
  execFileSync(command, args, { cwd, encoding: 'utf8', stdio: 'pipe' });

const SQLITE = join(projectRoot, 'node_modules/better-sqlite3');
const sqliteVersion = JSON.parse(readFileSync(join(SQLITE, 'package.json'), 'utf8')).version;

/**
 * Where better-sqlite3 finds no prebuilt binary it compiles for minutes, and these installs would do so three times.
 * So its install script is offered the checkout's build as the prebuilt one.
 */
function prebuiltSqlite() {
  const folder = temporaryFolder();
  const name = `better-sqlite3-v${sqliteVersion}-node-v${process.versions.modules}-${process.platform}-${process.arch}`;
  exec(SQLITE, 'tar', '-czf', join(folder, `${name}.tar.gz`), 'build/Release/better_sqlite3.node');
  return folder;
}

function packed() {
  const folder = temporaryFolder();
  exec(projectRoot, 'npm', 'pack', '--pack-destination', folder);
  return join(folder, readdirSync(folder)[0]);
}

/** A repository with the working tree as its one commit, so that changes are checked before they are committed. */
function repository() {
  const folder = temporaryFolder();
  const files = exec(projectRoot, 'git', 'ls-files', '-z', '--cached', '--others', '--exclude-standard').split('\0');
  for (const file of files.filter((one) => one && existsSync(join(projectRoot, one)))) {
    cpSync(join(projectRoot, file), join(folder, file));
  }
  exec(folder, 'git', 'init');
  exec(folder, 'git', 'add', '.');
  exec(folder, 'git', '-c', 'user.name=check', '-c', 'user.email=check@localhost', 'commit', '-qm', 'Snapshot');
  return `git+${pathToFileURL(folder)}`;
}

function userEnvironment(source: string) {
  // `npm run` points these at the checkout, whose tools a user does not have.
  const ours = Object.keys(process.env).filter((name) => /^npm_(config_(local_prefix|loglevel)|package_)/.test(name));
  return {
    ...process.env,
    ...Object.fromEntries(ours.map((name) => [name, undefined])),
    PATH: process.env.PATH.split(':')
      .filter((folder) => !folder.endsWith('node_modules/.bin'))
      .join(':'),
    npm_config_prefer_offline: 'true',
    npm_config_better_sqlite3_local_prebuilds: prebuiltSqlite(),
    SOAPSTONE: source,
    SOAPSTONE_PORT: '0',
    SOAPSTONE_ADMIN_PORT: '0',
    SOAPSTONE_DNS_PORT: '0',
  };
}

for (const [origin, source] of Object.entries({ 'npm pack': packed, 'a git URL': repository })) {
  describe(`installed from ${origin}`, function () {
    this.bail(true);
    let reader: Reader;
    before(() => {
      reader = new Reader(temporaryFolder(), userEnvironment(source()));
      // The version that the prebuilt binary fits. Otherwise the folder is empty.
      reader.save('package.json', JSON.stringify({ overrides: { 'better-sqlite3': sqliteVersion } }));
    });
    after(() => reader?.stopServers());

    it('does what the guide says, without a warning about engines or install scripts', async () => {
      await reader.follow(join(projectRoot, 'docs/guide.md'));
      expect(reader.warnings).not.to.match(/EBADENGINE|allowScripts/);
    });

    it('serves every bundled service from the sandbox that the guide started', async () => {
      const { adminUrl, identities } = JSON.parse(readFileSync(join(reader.folder, 'data/sandbox.json'), 'utf8'));
      const declared = services.flatMap(({ sandbox }) => Object.keys(sandbox.identities));
      expect(identities).to.have.keys(declared);
      expect((await send(`${adminUrl}/readyz`)).status).to.equal(200);
      for (const { as, args, answer } of sandboxCalls) {
        const words = args.map((arg) => `'${arg}'`).join(' ');
        expect(await reader.sh(`npx soapstone call ${words} --as ${as}`), as).to.match(answer);
      }
    });

    it('holds no keys, tests or reference files', () => {
      const root = join(reader.folder, 'node_modules/soapstone');
      const files = readdirSync(root, { recursive: true, withFileTypes: true })
        .filter((entry) => entry.isFile())
        .map((entry) => join(entry.parentPath, entry.name).slice(root.length + 1))
        .filter((file) => !file.startsWith('node_modules/'));
      const allowed =
        /^(dist\/.+\.(js|d\.ts|html|css|svg)|(wsdl|xsd)\/.+\.(wsdl|xsd)|package\.json|README\.md|LICENSE)$/;
      expect(files).to.include('dist/index.js');
      expect(files.filter((file) => !allowed.test(file) || /\.test\.|(^|\/)(test|reference)\//.test(file))).to.be.empty;
      const hasKey = (file: string) => /PRIVATE KEY-----\W+n?[\w+/]{40}/.test(readFileSync(join(root, file), 'utf8'));
      expect(files.filter(hasKey)).to.be.empty;
    });

    if (source !== packed) return;

    it('does what the page on testing says', () => reader.follow(join(projectRoot, 'docs/testing.md')));

    it('has types for every entry point that compile without skipLibCheck, and loads no server for the library', async () => {
      const entries = ['', '/runtime', '/testing'];
      reader.save(
        'src/all.ts',
        entries.map((entry, index) => `export * as m${index} from 'soapstone${entry}';`).join('\n'),
      );
      reader.save('loaded.cjs', "import('./dist/all.js').then(() => console.log(...Object.keys(require.cache)));");
      const modules = await reader.sh('npx tsc && node loaded.cjs');
      expect(modules).to.include('/saxes/');
      expect(modules).not.to.match(/\/(fastify|knex|better-sqlite3|pg|pino)\//);
    });

    it('runs the signed-invoices example', async () => {
      await reader.stopServers();
      rmSync(join(reader.folder, 'src'), { recursive: true });
      const example = join(projectRoot, 'examples/signed-invoices');
      for (const file of readdirSync(example)) {
        reader.save(`src/${file}`, await reader.withFreePort(readFileSync(join(example, file), 'utf8')));
      }
      await reader.follow(join(example, 'README.md'));
    });
  });
}
