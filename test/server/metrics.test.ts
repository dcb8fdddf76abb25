import { expect } from 'chai';
import { defineJob } from '../../src/store/jobs/job.js';
import { smpClient, SMP_PATH } from '../services/sml/support.js';
import { DAY, MINUTE } from '../support/clock.js';
import { send } from '../support/http.js';
import { rejection } from '../support/rejection.js';
import { startSandbox, type TestSandbox } from '../support/sandbox.js';

describe('/metrics', () => {
  let sandbox: TestSandbox;
  beforeEach(async () => {
    const sml = { rateLimit: { perMinute: 0.01, burst: 3 } };
    sandbox = await startSandbox({ services: ['sml'], settings: { jobs: { enabled: false }, sml } });
  });
  afterEach(() => sandbox.stop());

  async function scrape(prefix = '') {
    const { status, headers, text } = await send(`${sandbox.server.adminUrl}/metrics`);
    expect([status, headers['content-type']]).to.eql([200, 'text/plain; version=0.0.4; charset=utf-8']);
    const lines = text.split('\n').filter((line) => line.startsWith(prefix) && /^\w/.test(line));
    return Object.fromEntries(lines.map((line) => line.slice(prefix.length).split(' ')).map(([key, n]) => [key, +n]));
  }
  const change = (work) => sandbox.context.database.transaction(async (tx) => work(tx));

  it("counts requests by service, operation and outcome, and tells a caller's fault from the server's", async () => {
    const smp = smpClient(sandbox, 'sml-smp', 'counted');
    await rejection(smp.read());
    await smp.register();
    await change(({ sql }) => sql.schema.renameTable('audit', 'lost'));
    await rejection(smp.unregister());
    await rejection(smp.read());
    expect(await scrape('soapstone_requests_total')).to.eql({
      '{service="sml",operation="Read",outcome="refused"}': 1,
      '{service="sml",operation="Create",outcome="answered"}': 1,
      '{service="sml",operation="Delete",outcome="failed"}': 1,
      '{service="sml",operation="none",outcome="throttled"}': 1,
    });
    expect(await scrape('soapstone_request_duration_seconds_count')).to.include({
      '{service="sml",operation="Create"}': 1,
    });
  });

  it('takes no label from what a sender wrote', async () => {
    for (const name of ['a', 'b']) {
      const envelope = `<Envelope xmlns="http://schemas.xmlsoap.org/soap/envelope/"><Body><${name}/></Body></Envelope>`;
      await sandbox.post(SMP_PATH, envelope, { as: 'sml-smp', headers: { soapaction: name } });
      await sandbox.get(`/${name}`);
    }
    expect(await scrape('soapstone_requests_total')).to.eql({
      '{service="sml",operation="none",outcome="refused"}': 2,
      '{service="none",operation="none",outcome="refused"}': 2,
    });
  });

  it('shows the job queue, the certificates and the process, also without a database', async () => {
    await change(async (tx) => {
      const enqueue = () => sandbox.context.jobs.enqueue(tx, defineJob('idle'), null, { orderingKey: 'k' });
      await enqueue();
      await enqueue();
    });
    sandbox.clock.advance(10 * MINUTE);
    expect(await scrape('soapstone_jobs')).to.eql({
      '{state="pending"}': 1,
      '{state="blocked"}': 1,
      '{state="dead"}': 0,
    });
    const all = await scrape();
    expect(all.soapstone_job_delay_seconds).to.be.within(600, 700);
    expect(all.soapstone_database_up).to.equal(1);
    expect(all.process_resident_memory_bytes).to.be.above(0);
    const expires = all['soapstone_certificate_expiry_timestamp_seconds{use="tls"}'] * 1000;
    expect(expires).to.be.closeTo(Date.now() + 800 * DAY, 2 * DAY);

    await change(({ sql }) => sql.schema.renameTable('jobs', 'lost'));
    expect(await scrape()).to.include({ soapstone_database_up: 0 });
  });
});
