import { expect } from 'chai';
import { fromLocalTime, localTime, startOfDay } from '../../src/exchange/local-time.js';

describe('local time', () => {
  it('is read and written on both sides of a change of the clocks', () => {
    for (const [local, utc] of [
      ['2030-03-31T01:30:00', '2030-03-31T00:30:00.000Z'],
      ['2030-03-31T03:30:00', '2030-03-31T01:30:00.000Z'],
    ]) {
      expect(fromLocalTime(local, 'Europe/Prague').toJSON()).to.equal(utc);
      expect(localTime(new Date(utc), 'Europe/Prague')).to.equal(local);
    }
  });

  it('begins a day with the offset of its own midnight', () => {
    // Sydney puts its clocks forward between its midnight and that of UTC.
    expect(startOfDay('2030-10-06', 'Australia/Sydney').toJSON()).to.equal('2030-10-05T14:00:00.000Z');
  });
});
