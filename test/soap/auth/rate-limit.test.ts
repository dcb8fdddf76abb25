import { expect } from 'chai';
import { basic } from '../../../src/soap/auth/basic.js';
import { passwordList } from '../../../src/soap/auth/credentials.js';
import { RateLimiter } from '../../../src/soap/auth/rate-limit.js';
import { HOUR, MINUTE } from '../../support/clock.js';
import { echoServer, envelope } from '../wss/support.js';

describe('the rate limit', () => {
  let now, server;
  beforeEach(() => {
    now = Date.UTC(2030, 0);
    const limiter = new RateLimiter({ perMinute: 1, burst: 2 });
    const authenticate = basic({ credentials: passwordList({ anna: 'a', ben: 'b' }) });
    server = echoServer({ authenticate }, { clock: () => new Date(now), admit: (request) => limiter.admit(request) });
  });
  const call = (login) => server.post(envelope(), { authorization: `Basic ${btoa(login)}` });
  async function statuses(...logins) {
    const all = [];
    for (const login of logins) all.push((await call(login)).status);
    return all;
  }

  it('allows a burst, then says when to retry, and does not count refusals', async () => {
    expect(await statuses('anna:a', 'anna:a', 'anna:a')).to.eql([200, 200, 429]);
    now += 45_000;
    expect((await call('anna:a')).headers['retry-after']).to.equal('15');
    now += 15_000;
    expect(await statuses('anna:a', 'anna:a')).to.eql([200, 429]);
    now += HOUR;
    expect(await statuses('anna:a', 'anna:a', 'anna:a')).to.eql([200, 200, 429]);
  });

  it("charges nobody for another's calls or for a wrong password", async () => {
    expect(await statuses('ben:b', 'ben:b', 'anna:x', 'anna:x', 'anna:a')).to.eql([200, 200, 401, 401, 200]);
  });

  it('recovers at the usual rate after the clock was set back', async () => {
    await call('anna:a');
    now -= HOUR;
    expect((await call('anna:a')).headers['retry-after']).to.equal('60');
    now += MINUTE;
    expect(await statuses('anna:a')).to.eql([200]);
  });
});
