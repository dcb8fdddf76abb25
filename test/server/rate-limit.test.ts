import { expect } from 'chai';
import { smpClient } from '../services/sml/support.js';
import { ANNA, BERT, clientOf } from '../services/xvergabe/support.js';
import { MINUTE } from '../support/clock.js';
import { rejection } from '../support/rejection.js';
import { startSandbox, type TestSandbox } from '../support/sandbox.js';

describe("a service's rateLimit", () => {
  let sandbox: TestSandbox;
  before(async () => {
    const section = { rateLimit: { perMinute: 0.1, burst: 1 } };
    sandbox = await startSandbox({ services: ['sml', 'xvergabe'], settings: { sml: section, xvergabe: section } });
  });
  after(() => sandbox.stop());

  it("holds for a certificate across the service's endpoints, in its vocabulary, and stores nothing", async () => {
    const smp = smpClient(sandbox, 'sml-smp', 'limited');
    await smp.register();
    const refusal = await rejection(smp.create('9915:a'));
    expect(refusal.message).to.match(/ERR-\d+.*limit of 0.1 requests a minute/);
    await smpClient(sandbox, 'sml-other-smp', 'other').register();
    sandbox.clock.advance(10 * MINUTE);
    expect(await smp.exists('9915:a')).to.equal(false);
  });

  it('holds for the user of a token', async () => {
    await clientOf(sandbox, ANNA).getTenderIDs({});
    await rejection(clientOf(sandbox, ANNA).getTenderIDs({}));
    expect(sandbox.logs.at(-1)).to.include({ caller: ANNA, status: 429 });
    await clientOf(sandbox, BERT).getTenderIDs({});
  });
});
