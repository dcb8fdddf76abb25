import { once } from 'node:events';
import { existsSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { setTimeout as pause } from 'node:timers/promises';
import { expect } from 'chai';
import { loadSandboxPki } from '../../../src/server/sandbox-pki.js';
import {
  countriesOf,
  DATASET,
  fixture,
  FOLLOW_UP,
  LORRY,
  officer,
  SEARCH,
  textsOf,
} from '../../services/efti/support.js';
import { temporaryFolder } from '../../support/folders.js';
import { send } from '../../support/http.js';
import { runCli, spawnCli } from '../../support/programs.js';
import type { TestSandbox } from '../../support/sandbox.js';

describe('two eFTI gates in two processes, each with its own CA', () => {
  const gates = [
    { gateId: 'eu-lt25', country: 'LT' },
    { gateId: 'eu-lv01', country: 'LV' },
  ].map((names) => ({ ...names, data: temporaryFolder(), child: undefined, info: undefined }));
  const [home, abroad] = gates;

  function post({ info }: typeof home, path: string, body: string, identity: string) {
    const [ca, cert, key] = [info.ca, info.identities[identity].cert, info.identities[identity].key].map((file) =>
      readFileSync(file),
    );
    return send(info.url + path, { method: 'POST', headers: { 'content-type': 'text/xml' }, ca, cert, key }, body);
  }
  const inspector = officer(
    () => ({ post: (path, body) => post(home, path, body as string, 'efti-authority') }) as TestSandbox,
  );
  async function finish(root: string, fields: object) {
    const { correlationId } = await inspector.call(root, fields);
    while ((await inspector.status(correlationId)).status === 'PENDING') await pause(50);
    return inspector.result(correlationId);
  }
  const search = async (vehicleRegistrationNumber: string) =>
    (await finish(SEARCH, { vehicleRegistrationNumber, searchCountries: { country: ['LT', 'LV'] } })).result;
  async function stop({ child }: typeof home) {
    if (child?.kill()) await once(child, 'close');
  }

  before(async () => {
    const authorities = await Promise.all(
      gates.map(async ({ data }) => (await loadSandboxPki(join(data, 'certs'), {}, [])).info.ca),
    );
    await Promise.all(
      gates.map(async (gate) => {
        const { gateId, country, data } = gate;
        const efti = { gateId, country, searchTimeoutSeconds: 120, as4: { attempts: 2 } };
        const [config, ready] = [join(data, 'config.json'), join(data, 'sandbox.json')];
        writeFileSync(
          config,
          JSON.stringify({ services: ['efti'], logLevel: 'silent', trust: { outbound: authorities }, efti }),
        );
        gate.child = spawnCli([
          'serve',
          '--sandbox',
          '--config',
          config,
          '--data',
          data,
          '--port',
          '0',
          '--admin-port',
          '0',
        ]);
        while (!existsSync(ready) && gate.child.exitCode === null) await pause(50);
        gate.info = JSON.parse(readFileSync(ready, 'utf8'));
      }),
    );
    await Promise.all(
      gates.map(async ({ data }, index) => {
        const { gateId, country, info } = gates[1 - index];
        const flags = ['--country', country, '--url', `${info.url}/efti/as4`, '--certificates', info.serverCert];
        const { status, stderr } = await runCli(['efti', 'gate', 'set', gateId, ...flags, '--data', data]);
        expect(status, stderr).to.equal(0);
      }),
    );
  });
  after(() => Promise.all(gates.map(stop)));

  it('finds, fetches and follows up a consignment behind the other', async () => {
    const upload = fixture('upload.json').replace(/5d1f[\w-]+/, LORRY.datasetId);
    expect((await post(abroad, '/efti/platform', upload, 'efti-platform')).status).to.equal(200);
    const found = await search('GHJ555');
    expect(countriesOf(found)).to.deep.equal(['LT READY 0', 'LV READY 1']);
    const uil = Object.fromEntries(Object.keys(LORRY).map((name) => [name, textsOf(found, name)[0]]));
    expect(uil.gateId).to.equal('eu-lv01');
    expect(textsOf((await finish(DATASET, { uil })).result, 'grossWeight')).to.deep.equal(['5000']);
    expect((await finish(FOLLOW_UP, { uil, message: 'Hello' })).verdict).to.equal('READY');
  });

  it('still delivers the local result when the other is down', async () => {
    await stop(abroad);
    expect(countriesOf(await search('KLM456'))).to.deep.equal(['LT READY 1', 'LV ERROR 0']);
  });
});
