import { randomBytes } from 'node:crypto';
import { expect } from 'chai';
import { tablesOf } from '../../../src/store/backup/tables.js';
import { DAY } from '../../support/clock.js';
import { ANNA, attachment, usePlatform } from './support.js';

describe("XVergabe's retention", () => {
  const platform = usePlatform({ xvergabe: { retentionDays: 10 } });

  async function rowCounts() {
    const { database } = platform.sandbox.context;
    const tables = (await tablesOf(database)).filter((table) => /^(xvergabe_|blobs)/.test(table));
    return Promise.all(tables.map(async (table) => `${table} ${(await database.sql(table)).length}`));
  }

  it('deletes an archived tender with all its rows when its time is up, and no other', async () => {
    const cancelled = await platform.tender({}, ANNA);
    await cancelled.post('/cancel', {});
    const before = await rowCounts();
    const tender = await platform.tender({}, ANNA);
    await tender.bidder().offer({ containers: [randomBytes(100_000)] });
    await tender.bidder().ask('Frage', [attachment('Skizze')]);
    await tender.post('/cancel', {});
    await tender.post('/archive');

    await platform.sandbox.advance(9 * DAY);
    expect(await tender.get('/submissions')).to.have.length(1);
    await platform.sandbox.advance(2 * DAY);
    expect((await tender.call('GET', '')).status).to.equal(404);
    expect(await rowCounts()).to.eql(before);
  });
});
