import bcrypt from 'bcryptjs';
import { expect } from 'chai';
import { MonitorTokens } from '../../../src/services/sml/access/monitor-token.js';
import { rejection } from '../../support/rejection.js';

describe('SML monitoring tokens', () => {
  it('cost a guesser its own time after ten tries, and nobody else', async () => {
    const now = new Date();
    const tokens = new MonitorTokens(() => now);
    const hash = bcrypt.hashSync('right', 4);
    for (let call = 0; call < 20; call++) expect(await tokens.matches('right', hash, '192.0.2.1')).to.be.true;
    const guesses = Array.from({ length: 15 }, (_, guess) => tokens.matches(`${guess}`, hash, '192.0.2.1'));
    expect((await rejection(Promise.all(guesses))).failure).to.equal('throttled');
    expect(await tokens.matches('right', hash, '192.0.2.2')).to.be.true;
  });
});
