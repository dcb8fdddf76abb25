import { randomUUID } from 'node:crypto';
import { expect } from 'chai';
import { CertificateAuthority } from '../../../src/security/pki/authority.js';
import { DAY } from '../../support/clock.js';
import type { TestSandbox } from '../../support/sandbox.js';
import { DATASET, FOLLOW_UP, LORRY as uil, officer, register, SEARCH, startGate } from './support.js';

describe('eFTI: the error tables', () => {
  let sandbox: TestSandbox;
  const inspector = officer(() => sandbox);
  const plate = { vehicleRegistrationNumber: 'ABC123' };
  const ALL = [DATASET, SEARCH, FOLLOW_UP, 'CheckStatusRequest', 'GetResultRequest'];
  const long = (length: number) => 'x'.repeat(length);
  const tooLong = (field: string, max: number) => `Validation failed: ${field}: item must not exceed ${max} characters`;
  before(async () => (sandbox = await startGate()));
  after(() => sandbox.stop());

  const invalid: [string[], object, string][] = [
    [ALL, { officerAuditRef: undefined }, 'officerAuditRef is required!'],
    [ALL, { officerAuditRef: ' ' }, 'officerAuditRef is required!'],
    [ALL, { officerAuditRef: long(129) }, tooLong('officerAuditRef', 128)],
    [[DATASET, FOLLOW_UP], {}, 'UIL is invalid - all fields are required!'],
    [[DATASET, FOLLOW_UP], { uil: { ...uil, platformId: '' } }, 'UIL is invalid - all fields are required!'],
    [[DATASET], { uil: { ...uil, gateId: long(18) } }, tooLong('uil.gateId', 17)],
    [[DATASET], { uil: { ...uil, platformId: long(18) } }, tooLong('uil.platformId', 17)],
    [[DATASET], { uil: { ...uil, datasetId: long(129) } }, tooLong('uil.datasetId', 128)],
    [[DATASET], { uil, subsetSelection: { eu: long(17) } }, tooLong('subsetSelection.eu', 16)],
    [
      [DATASET],
      { uil, subsetSelection: { ns: Array(42).fill('LT01:M') } },
      'Validation failed: subsetSelection.ns: total length of all items must not exceed 250 characters',
    ],
    [[DATASET], { uil, subsetSelection: {} }, "At least one 'eu' or 'ns' subset is required!"],
    [[DATASET], { uil, subsetSelection: { ns: 'LT05:M' } }, "Subset 'LT05:M' is not valid!"],
    [[DATASET], { uil, subsetSelection: { eu: 'LT01:M' } }, "Subset 'LT01:M' is not valid!"],
    [ALL.slice(3), {}, 'correlationId is required!'],
    [ALL.slice(3), { correlationId: '42' }, 'correlationId is not of UUID format!'],
    [
      [SEARCH],
      { vehicleRegistrationNumber: ' - ' },
      'At least one of vehicleRegistrationNumber or containerOrTrailerNumber is required!',
    ],
    [[SEARCH], { vehicleRegistrationNumber: long(51) }, 'vehicleRegistrationNumber must not exceed 50 characters!'],
    [[SEARCH], { containerOrTrailerNumber: long(51) }, 'containerOrTrailerNumber must not exceed 50 characters!'],
    [[SEARCH], { ...plate, registrationCountryCode: 'LTU' }, 'registrationCountryCode must be 2 characters!'],
    [[SEARCH], { ...plate, modeCode: 4 }, 'Invalid modeCode value! Must be 1, 2, 3 or 8'],
    [
      [SEARCH],
      { ...plate, loadingDateFrom: '2025-01-02', loadingDateTo: '2025-01-01' },
      'loadingDateFrom cannot be after loadingDateTo!',
    ],
    [
      [SEARCH],
      { ...plate, deliveryDateFrom: '2025-01-02', deliveryDateTo: '2025-01-01' },
      'deliveryDateFrom cannot be after deliveryDateTo!',
    ],
    [[SEARCH], { ...plate, loadingDateFrom: '19.01.2025' }, 'Invalid date format! Expected YYYY-MM-DD'],
    [[SEARCH], { ...plate, deliveryDateTo: '2025-02-30' }, 'Invalid date format! Expected YYYY-MM-DD'],
    [[SEARCH], { ...plate, searchCountries: { country: ['LT', 'XX'] } }, 'Invalid country code in searchCountries: XX'],
    [[FOLLOW_UP], { uil }, 'message is required!'],
    [[FOLLOW_UP], { uil, message: long(513) }, 'message must not exceed 512 characters!'],
    [[FOLLOW_UP], { requestId: '', uil, message: 'Hi' }, 'requestId is required!'],
    [[FOLLOW_UP], { uil, message: 'Hi', requestId: '42' }, 'requestId is not of UUID format!'],
  ];
  for (const [roots, fields, text] of invalid) {
    it(`INVALID_REQUEST ${text}`, async () => {
      for (const root of roots)
        expect((await inspector.call(root, fields)).verdict, root).to.equal(`INVALID_REQUEST ${text}`);
    });
  }

  it('counts characters, not UTF-16 units', async () => {
    expect((await inspector.call(FOLLOW_UP, { uil, message: '🚚'.repeat(512) })).verdict).to.equal('PENDING');
  });

  it('reports a schema violation in the reply too', async () => {
    const { verdict } = await inspector.call(SEARCH, { ...plate, colour: 'red' });
    expect(verdict).to.match(/^INVALID_REQUEST Validation failed: .*colour/);
  });

  async function institution(name: string, privileges: string[], validity = {}) {
    const { privateKey } = sandbox.credential('efti-authority');
    const credential = await sandbox.issue({ subject: `CN=${name}`, privateKey, ...validity });
    await register(sandbox, `institutions/${name}`, {
      privileges,
      certificates: [credential.certificate.raw.toString('base64')],
    });
    return officer(() => sandbox, credential);
  }

  it('refuses a missing, unregistered, foreign or expired certificate', async () => {
    const request = { subject: 'CN=stranger', privateKey: sandbox.credential('efti-authority').privateKey };
    const foreign = await (await CertificateAuthority.create({ ...request, subject: 'CN=CA' })).issueClient(request);
    const past = { notBefore: new Date(Date.now() - 9 * DAY), notAfter: new Date(Date.now() - DAY) };
    const clients = [
      [officer(() => sandbox, null), 'not found'],
      [officer(() => sandbox, await sandbox.issue(request)), 'not found'],
      [officer(() => sandbox, foreign), 'not valid'],
      [await institution('expired', ['EFTI_CA_WS'], past), 'not valid'],
    ] as const;
    for (const [client, reason] of clients) {
      for (const root of ALL)
        expect((await client.call(root, {})).verdict).to.equal(`UNAUTHORIZED Certificate ${reason}`);
    }
  });

  it('checks each privilege', async () => {
    const none = 'UNAUTHORIZED User has no privileges!';
    for (const client of [await institution('searcher', ['EFTI_CA_SEARCH']), officer(() => sandbox, 'efti-platform')]) {
      for (const root of ALL) expect((await client.call(root, {})).verdict).to.equal(none);
    }
    const plain = await institution('plain', ['EFTI_CA_WS']);
    expect((await plain.call(SEARCH, plate)).verdict).to.equal(none);
    expect((await plain.call(DATASET, { uil })).verdict).to.equal(none);
    expect((await plain.call(DATASET, { uil, subsetSelection: { ns: 'LT03a:M' } })).verdict).to.equal(
      'UNAUTHORIZED User has no required privileges for Subset LT03a:M',
    );
  });

  it("keeps an institution's request from the others", async () => {
    const { correlationId } = await inspector.finish(DATASET, { uil });
    const other = officer(() => sandbox, 'efti-other-authority');
    for (const reply of [await other.status(correlationId), await other.result(correlationId)]) {
      expect(reply.verdict).to.equal('UNAUTHORIZED Given correlationId does not belong to authenticated user!');
      expect(reply).to.include({ correlationId, result: undefined });
    }
    expect((await other.status(randomUUID())).verdict).to.equal('NOT_FOUND No result found with given correlationId!');
  });

  it('names a country or gate that it cannot reach', async () => {
    expect((await inspector.call(SEARCH, { ...plate, searchCountries: { country: ['LT', 'DE'] } })).verdict).to.equal(
      'ERROR Could not find receiverGatePartyId for country: DE',
    );
    expect((await inspector.call(DATASET, { uil: { ...uil, gateId: 'eu-de1' } })).verdict).to.equal(
      'ERROR Could not find gate: eu-de1',
    );
  });

  it('gives nothing away when a search breaks', async () => {
    await sandbox.context.database.transaction(async ({ sql }) => sql('efti_consignments').update({ xml: '<broken' }));
    expect((await inspector.call(SEARCH, plate)).verdict).to.equal(
      'INTERNAL_ERROR Unexpected error during search processing',
    );
  });
});
