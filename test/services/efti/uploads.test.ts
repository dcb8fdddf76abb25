import { expect } from 'chai';
import { DAY } from '../../support/clock.js';
import type { CallOptions, TestSandbox } from '../../support/sandbox.js';
import { countriesOf, fixture, officer, register, SEARCH, startGate, textsOf } from './support.js';

describe('eFTI: uploads and registration', () => {
  let sandbox: TestSandbox;
  const sample = fixture('upload.json');
  const search = (plate: string) =>
    officer(() => sandbox).finish(SEARCH, { vehicleRegistrationNumber: plate, searchCountries: { country: 'LT' } });
  async function upload(body: string | Buffer, options: CallOptions = { as: 'efti-platform' }) {
    const { status, text } = await sandbox.post('/efti/platform', body, {
      ...options,
      headers: { 'content-type': 'application/json' },
    });
    return { http: status, ...JSON.parse(text) };
  }
  before(async () => (sandbox = await startGate({ maxSearchResults: 2 })));
  after(() => sandbox.stop());

  it('registers identifiers, and replaces them under the same UUID', async () => {
    const first = await upload(sample);
    expect(first).to.include({ http: 200, status: 'COMPLETE' });
    const { result } = await search('ghj555');
    expect(textsOf(result, 'id')).to.deep.equal(['GHJ-555', 'TRAILER-01', 'CONT-0001']);
    expect(textsOf(result, 'carrierAcceptanceDateTime')).to.deep.equal(['202602031015+0200']);
    expect(await upload(sample.replace('GHJ-555', 'NEW 1'), { basic: 'efti-platform' })).to.deep.equal(first);
    expect((await search('GHJ555')).status).to.equal('NOT_FOUND');
    expect((await search('NEW1')).status).to.equal('READY');
  });

  it('reads nulls, a byte order mark and UTF-16', async () => {
    const text = `\uFEFF${sample.replace('"3"', 'null').replace('{}', 'null').replace('GHJ-555', 'ŽŪ 1')}`;
    for (const bytes of [Buffer.from(text), Buffer.from(text, 'utf16le')])
      expect((await upload(bytes)).http).to.equal(200);
    expect(textsOf((await search('žū1')).result, 'modeCode')).to.deep.equal(['3']);
  });

  it('reads other spellings of a time and a country', async () => {
    await upload(sample.replace('T10:15:30+02:00', ' 10:15:30-0330').replace('"LT"', '"lv"'));
    const { result } = await search('GHJ555');
    expect([...textsOf(result, 'carrierAcceptanceDateTime'), ...textsOf(result, 'code')]).to.deep.equal([
      '202602031015-0330',
      'LV',
      'LT',
    ]);
  });

  const refusals: [string, string, number, RegExp][] = [
    ['{', '', 400, /not valid JSON/],
    [
      '"GHJ-555"',
      `"${'X'.repeat(18)}"`,
      400,
      /^consignment\.mainCarriageTransportMovement\.0\.usedTransportMeans\.id\.value/,
    ],
    ['"GHJ-555"', '"A\\u0000"', 400, /control characters/],
    ['"LT"', '"XX"', 400, /^code: 'XX' is not in the code list/],
    ['"T1"', '"T8"', 400, /^categoryCode: 'T8' is not in the code list/],
    ['+02:00', '', 400, /carrierAcceptanceDateTime/],
    ['platform-lt-001', 'another', 403, /must be the caller's own/],
    ['{}', `{${' '.repeat(1024 * 1024)}}`, 413, /limit/],
  ];
  for (const [from, to, http, message] of refusals) {
    it(`refuses an upload with ${message}`, async () => {
      const reply = await upload(sample.replace(from, to));
      expect(reply).to.include({ http, status: 'ERROR' });
      expect(reply.message).to.match(message);
    });
  }

  it('takes uploads only from an active platform', async () => {
    expect((await upload(sample, {})).http).to.equal(401);
    expect((await upload(sample, { basic: { username: 'platform-lt-001', password: 'no' } })).http).to.equal(401);
    expect((await upload(sample, { as: 'efti-authority' })).http).to.equal(403);
    await register(sandbox, 'platforms/platform-lt-001', { active: false });
    expect(await upload(sample)).to.deep.equal({ http: 403, status: 'ERROR', message: 'Platform is inactive!' });
    await register(sandbox, 'platforms/platform-lt-001', { active: true });
  });

  it("keeps platforms' datasets apart, and removes a platform with its identifiers", async () => {
    const basic = { username: 'acme', password: 'a long secret' };
    await register(sandbox, 'platforms/acme', { url: sandbox.url, password: basic.password });
    await upload(sample);
    await upload(sample.replace('platform-lt-001', 'acme'), { basic });
    expect(countriesOf((await search('GHJ555')).result)).to.deep.equal(['LT READY 2']);
    await upload(sample.replace('platform-lt-001', 'acme').replace('5d1f', '0000'), { basic });
    expect((await search('GHJ555')).verdict).to.equal('ERROR LT: More than 2 consignments match. Narrow the search!');
    expect((await sandbox.admin('DELETE', '/api/efti/platforms/acme')).status).to.equal(204);
    expect(textsOf((await search('GHJ555')).result, 'platformId')).to.deep.equal(['platform-lt-001']);
    expect((await sandbox.admin('GET', '/api/efti/platforms')).body.map(({ id }) => id)).to.deep.equal([
      'platform-lt-001',
    ]);
  });

  it('refuses a registration that cannot work', async () => {
    const { url } = sandbox;
    const cases: [string, string, object, number][] = [
      ['PUT', 'platforms/new', {}, 400],
      ['PUT', 'platforms/new', { url: 'file:///x' }, 400],
      ['PUT', 'platforms/new', { url, protocol: 'as4' }, 400],
      ['PUT', 'platforms/eu-ee21', { url }, 409],
      ['PUT', 'platforms/eu-lt25', { url }, 409],
      ['PUT', 'gates/new', { url, country: 'EE' }, 409],
      ['PUT', 'gates/new', { url, country: 'LT' }, 409],
      ['PUT', 'gates/new', { url, country: 'LV', certificates: ['AAAA'] }, 400],
      ['PUT', 'institutions/new', { privileges: ['ROOT'] }, 400],
      ['DELETE', 'gates/platform-lt-001', undefined, 404],
    ];
    for (const [method, path, body, status] of cases) {
      expect((await sandbox.admin(method, `/api/efti/${path}`, body)).status, JSON.stringify([path, body])).to.equal(
        status,
      );
    }
  });

  it('forgets identifiers a year after their last update', async () => {
    await sandbox.advance(300 * DAY);
    await upload(sample);
    await sandbox.advance(66 * DAY);
    expect([(await search('ABC123')).status, (await search('GHJ555')).status]).to.deep.equal(['NOT_FOUND', 'READY']);
    expect(await sandbox.context.database.sql('efti_identifiers')).to.have.length(3);
  });
});
