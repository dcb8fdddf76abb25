import { join } from 'node:path';
import { expect } from 'chai';
import { runPython } from '../../support/programs.js';
import { projectRoot } from '../../support/reference.js';
import { startSandbox } from '../../support/sandbox.js';

describe('SDSCAU with zeep and a token made in Python', () => {
  let sandbox;
  before(async () => (sandbox = await startSandbox({ services: ['sdscau'] })));
  after(() => sandbox.stop());

  it('runs the flow of section 3.2.4, and is refused a replayed, stale or wrong token', async () => {
    const args = [sandbox.infoFile, join(projectRoot, 'fixtures/sdscau/message.xml')];
    const { replies, ...seen } = JSON.parse(await runPython(join(import.meta.dirname, 'postal_operator.py'), args));
    expect(replies).to.have.length(2);
    for (const reply of replies) expect(reply).to.match(/<receiver>PT123456789\/1<.*type="Declaration"/);
    expect(seen).to.eql({
      submitted: ['OK', 'OK'],
      left: [],
      again: replies,
      replayed: '12',
      stale: '10',
      wrong: '99',
    });
  });
});
