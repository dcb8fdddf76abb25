import { writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import { loadConfiguration } from '../../src/server/configuration.js';
import { temporaryFolder } from '../support/folders.js';
import { notes } from '../support/notes-service.js';
import { rejection } from '../support/rejection.js';

function fileWith(text: string | Buffer) {
  const path = join(temporaryFolder(), 'soapstone.json');
  writeFileSync(path, text);
  return path;
}
const load = (sources) => loadConfiguration({ sandbox: true, ...sources }, [notes]);
const problem = async (sources) => (await rejection(load(sources))).message;

describe('the configuration', () => {
  it('ranks flags over the environment over the file over the defaults', async () => {
    const { settings, enabled } = await load({
      config: fileWith('\uFEFF{ "port": 1, "admin": { "port": 1, "host": "::1" }, "dns": { "port": 1 } }'),
      env: {
        SOAPSTONE_PORT: '2',
        SOAPSTONE_ADMIN_PORT: '2',
        SOAPSTONE_NOTE_PAD_PAGE_SIZE: '5',
        SOAPSTONE_PROXY_ADDRESSES: '10.0.0.0/8, ::1',
      },
      settings: { port: 3 },
    });
    expect([settings.port, settings.admin.port, settings.admin.host, settings.dns.port]).to.eql([3, 2, '::1', 1]);
    expect(settings.proxy.addresses).to.eql(['10.0.0.0/8', '::1']);
    expect(enabled[0].settings).to.eql({ greeting: 'Hello', pageSize: 5, files: [] });
  });

  it('reads a file in UTF-16', async () => {
    const config = fileWith(Buffer.from('\uFEFF{ "note-pad": { "greeting": "Dobrý den" } }', 'utf16le'));
    expect((await load({ config })).enabled[0].settings.greeting).to.equal('Dobrý den');
  });

  it('takes the paths in a file as relative to it', async () => {
    const config = fileWith('{ "tls": { "cert": "a.pem" }, "note-pad": { "files": ["b.xsd"] } }');
    const { settings, enabled } = await load({ config });
    expect([settings.tls.cert, ...enabled[0].settings.files]).to.eql(
      ['a.pem', 'b.xsd'].map((name) => join(dirname(config), name)),
    );
  });

  it('names every wrong or unknown setting, and no value', async () => {
    const message = await problem({
      env: { SOAPSTONE_PORT: 'high', SOAPSTONE_PROT: '1', SOAPSTONE_TEST_LOG: '1', SOAPSTONE_ADMIN_TOKEN: 'hunter2' },
      settings: { tls: { crt: 'a' }, 'note-pad': { colour: 'red' }, proxy: { addresses: ['10.0.0.0/33'] } },
    });
    const named = message
      .split('\n  ')
      .slice(1)
      .map((line) => line.split(':')[0]);
    expect(named).to.have.members([
      'SOAPSTONE_PROT',
      'port (SOAPSTONE_PORT)',
      'tls.crt',
      'proxy.addresses.0',
      'admin.token (SOAPSTONE_ADMIN_TOKEN)',
      'note-pad.colour',
    ]);
    expect(message).not.to.include('hunter2');
  });

  it("has none of the sandbox's defaults without it", async () => {
    expect(await problem({ sandbox: false })).to.include('services (SOAPSTONE_SERVICES): Required');
    expect(await problem({ sandbox: false, env: { SOAPSTONE_SERVICES: 'note-pad,smll' } }))
      .to.include("There is no 'smll'. Choose from: note-pad")
      .and.include('note-pad.greeting (SOAPSTONE_NOTE_PAD_GREETING): Required');
  });

  it('explains a file that is missing or malformed', async () => {
    expect(await problem({ config: 'absent.json' })).to.match(/absent.json: ENOENT/);
    expect(await problem({ config: fileWith('{\n"port": 1,\n}') })).to.match(/Malformed JSON on line 3$/);
    expect(await problem({ config: fileWith('[]') })).to.include('Expected a JSON object');
  });
});
