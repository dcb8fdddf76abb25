import { expect } from 'chai';
import { readAudit } from '../../../src/store/audit.js';
import { findElements } from '../../../src/xml/tree.js';
import { HOUR, MINUTE, SECOND } from '../../support/clock.js';
import type { TestSandbox } from '../../support/sandbox.js';
import {
  countriesOf,
  DATASET,
  fixture,
  FOLLOW_UP,
  IVAZ,
  LORRY,
  namesIn,
  officer,
  SEARCH,
  startGate,
  textsOf,
  URN,
} from './support.js';

describe('eFTI: the authority service', () => {
  let sandbox: TestSandbox;
  const inspector = officer(() => sandbox);
  const other = officer(() => sandbox, 'efti-other-authority');
  const plate = { vehicleRegistrationNumber: 'abc-123' };
  before(async () => (sandbox = await startGate({ cacheSeconds: 60 })));
  after(() => sandbox.stop());

  it('is PENDING until every country has answered, then lists what each found', async () => {
    const { correlationId } = await inspector.call(SEARCH, plate);
    expect((await inspector.status(correlationId)).verdict).to.equal('PENDING');
    expect(await inspector.result(correlationId)).to.include({ status: 'PENDING', result: undefined });
    await sandbox.drainJobs();
    expect(await inspector.status(correlationId)).to.include({ status: 'READY', correlationId });
    const { result } = await inspector.result(correlationId);
    expect(result.name).to.equal('searchResults');
    expect(countriesOf(result)).to.deep.equal(['EE READY 1', 'LT READY 1']);
    expect(textsOf(result, 'gateId')).to.deep.equal(['eu-ee21', 'eu-lt25']);
    expect(findElements(result, ({ namespace }) => namespace !== IVAZ)).to.be.empty;
  });

  const tanker = { vehicleRegistrationNumber: 'KLM456' };
  const filters: [object, string[]][] = [
    [{ ...plate, registrationCountryCode: 'ee' }, ['EE READY 1', 'LT READY 0']],
    [{ ...plate, searchCountries: { country: 'LT' } }, ['LT READY 1']],
    [{ ...plate, searchCountries: { country: 'EE' } }, ['EE READY 1']],
    [{ ...plate, modeCode: 3, searchCountries: { country: 'ALL' } }, ['EE READY 1', 'LT READY 1']],
    [{ ...plate, modeCode: 2 }, []],
    [{ ...plate, loadingDateFrom: '2025-01-17' }, ['EE READY 1', 'LT READY 0']],
    [{ ...plate, loadingDateTo: '2025-01-15' }, ['EE READY 0', 'LT READY 1']],
    [{ ...plate, deliveryDateFrom: '2000-01-01' }, []],
    [{ ...tanker, deliveryDateFrom: '2025-02-04', deliveryDateTo: '2025-02-04' }, ['EE READY 0', 'LT READY 1']],
    [{ ...tanker, deliveryDateTo: '2025-02-03' }, []],
    [{ ...plate, dangerousGoodsIndicator: true }, []],
    [{ ...tanker, dangerousGoodsIndicator: true }, ['EE READY 0', 'LT READY 1']],
    [{ ...tanker, dangerousGoodsIndicator: false }, ['EE READY 0', 'LT READY 1']],
    [{ ...plate, containerOrTrailerNumber: '512 ygh' }, ['EE READY 1', 'LT READY 0']],
    [{ containerOrTrailerNumber: 'CSQU 305438–3' }, ['EE READY 0', 'LT READY 1']],
    [{ containerOrTrailerNumber: 'ABC123' }, []],
    [{ vehicleRegistrationNumber: 'WX4821K' }, ['EE READY 0', 'LT READY 1']],
  ];
  for (const [fields, countries] of filters) {
    it(`searches for ${JSON.stringify(fields)}`, async () => {
      const { verdict, result } = await inspector.finish(SEARCH, fields);
      if (countries.length > 0) expect(countriesOf(result)).to.deep.equal(countries);
      else expect(verdict).to.equal('NOT_FOUND No identifiers found with given criteria!');
    });
  }

  it('fetches the subsets that were asked for, and without a choice those that are granted', async () => {
    const narrow = await inspector.finish(DATASET, { uil: LORRY, subsetSelection: { ns: 'LT04:M' } });
    expect(namesIn(narrow.result)).to.deep.equal(['mainCarriageTransportMovement', 'natureIdentificationCargo']);
    expect(namesIn((await inspector.finish(DATASET, { uil: LORRY })).result)).to.include('information');
    expect(namesIn((await other.finish(DATASET, { uil: LORRY })).result))
      .to.include('carrier')
      .and.not.include('information');
  });

  it('answers in the namespace of each call, the result included', async () => {
    const { correlationId } = await inspector.finish(DATASET, { uil: LORRY });
    for (const namespace of [URN, IVAZ]) {
      const client = officer(() => sandbox, 'efti-authority', namespace);
      const { body, result } = await client.result(correlationId);
      expect([body.namespace, result.namespace]).to.deep.equal([namespace, namespace]);
      expect((await client.status('x')).body.namespace).to.equal(namespace);
      expect((await officer(() => sandbox, null, namespace).status('x')).body.namespace).to.equal(namespace);
    }
  });

  it('takes the sample messages, and links the follow-up to the last dataset request', async () => {
    const ids = [];
    for (const name of ['search', 'dataset', 'follow-up'])
      ids.push((await inspector.post(fixture(`${name}.xml`))).correlationId);
    await sandbox.drainJobs();
    for (const id of ids) expect((await inspector.status(id)).verdict).to.equal('READY');
    const [{ details }] = await readAudit(sandbox.context.database, { action: 'sandbox.follow-up' });
    expect(details).to.include({ id: ids[2], requestUuid: ids[1], message: 'Trūksta siuntėjo adreso.' });
  });

  it('reaches a dataset and its operator behind the second gate', async () => {
    const uil = { gateId: 'eu-ee21', platformId: 'platform-ee-001', datasetId: 'bd5968a6-cf68-437e-a73d-a184eec2114e' };
    expect(textsOf((await inspector.finish(DATASET, { uil })).result, 'identificationText')).to.deep.equal([
      'Sawn timber',
    ]);
    expect((await inspector.finish(FOLLOW_UP, { uil, message: '?' })).verdict).to.equal('READY');
    expect((await inspector.finish(DATASET, { uil: { ...uil, datasetId: 'x' } })).verdict).to.equal(
      'ERROR Dataset not found',
    );
  });

  it('audits every call with its officerAuditRef, refused ones too', async () => {
    const { correlationId } = await other.call(SEARCH, { officerAuditRef: 'a', ...plate });
    await other.call('CheckStatusRequest', { officerAuditRef: 'b', correlationId });
    await other.call('GetResultRequest', { officerAuditRef: 'c', correlationId });
    await other.call(FOLLOW_UP, { officerAuditRef: 'd' });
    await other.call(SEARCH, { officerAuditRef: 'e', dangerousGoodsIndicator: 'perhaps' });
    const trail = await readAudit(sandbox.context.database, { actor: 'efti-other-authority', limit: 5 });
    expect(
      trail.map(({ action, details }) => `${details.officerAuditRef} ${action} ${'refusal' in details}`),
    ).to.deep.equal([
      'e startSearchByIdentifier true',
      'd sendFollowUp true',
      'c getResult false',
      'b checkStatus false',
      'a startSearchByIdentifier false',
    ]);
  });

  it('gives an identical request of the same institution the same id, for a minute', async () => {
    const fields = { vehicleRegistrationNumber: '777 TLN' };
    const [first, second] = await Promise.all([1, 2].map(() => inspector.call(SEARCH, fields)));
    expect(second.correlationId).to.equal(first.correlationId);
    expect((await other.call(SEARCH, fields)).correlationId).not.to.equal(first.correlationId);
    expect((await inspector.call(SEARCH, { ...fields, modeCode: 3 })).correlationId).not.to.equal(first.correlationId);
    await sandbox.advance(61 * SECOND);
    expect((await inspector.call(SEARCH, fields)).correlationId).not.to.equal(first.correlationId);
  });

  it('forgets a result after an hour', async () => {
    const { correlationId } = await inspector.finish(DATASET, { uil: LORRY });
    await sandbox.advance(59 * MINUTE);
    expect((await inspector.result(correlationId)).status).to.equal('READY');
    sandbox.clock.advance(2 * MINUTE);
    expect((await inspector.result(correlationId)).verdict).to.equal(
      'NOT_FOUND No result found with given correlationId!',
    );
    await sandbox.advance(HOUR);
    for (const table of ['efti_requests', 'efti_calls']) expect(await sandbox.context.database.sql(table)).to.be.empty;
  });
});
