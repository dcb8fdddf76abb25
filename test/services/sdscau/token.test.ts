import { randomBytes } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { parseXml } from '../../../src/xml/parse.js';
import { expandedName, findElements } from '../../../src/xml/tree.js';
import { HOUR, MINUTE } from '../../support/clock.js';
import { describeWithReference, referencePath } from '../../support/reference.js';
import { startSandbox } from '../../support/sandbox.js';
import { call, EORI, tokenFields } from './support.js';

describe("SDSCAU's encrypted token", () => {
  let sandbox;
  before(async () => (sandbox = await startSandbox({ services: ['sdscau'] })));
  after(() => sandbox.stop());
  const poll = (token) => call(sandbox, 'retrieveNewOutputMessagesIds', { receiver: EORI }, token);
  const pollWith = (clear, sent = {}) => poll({ ...tokenFields(sandbox, clear), ...sent });

  it('takes any number of fraction digits, and base64 in lines', async () => {
    for (const fraction of ['', '.5', '.00', '.1234567890123']) {
      const created = sandbox.clock().toJSON().replace(/\.\d+/, fraction);
      expect((await pollWith({ created })).status, fraction).to.equal(200);
    }
    const token = tokenFields(sandbox);
    expect((await poll({ ...token, Nonce: token.Nonce.replace(/.{76}/g, '$&\r\n') })).status).to.equal(200);
  });

  it('refuses a key the second time, also newly encrypted, after a restart and hours later', async () => {
    const key = randomBytes(16);
    const token = tokenFields(sandbox, { key });
    expect([(await poll(token)).status, (await poll(token)).code]).to.eql([200, '12']);
    await sandbox.restart();
    sandbox.clock.advance(5 * HOUR);
    expect((await pollWith({ key })).code).to.equal('12');
  });

  it('refuses a time that is past, future or no time', async () => {
    const codeAt = async (offset) => (await pollWith({ created: new Date(+sandbox.clock() + offset).toJSON() })).code;
    expect([await codeAt(-6 * MINUTE), await codeAt(6 * MINUTE), await codeAt(-4 * MINUTE)]).to.eql([
      '10',
      '10',
      undefined,
    ]);
    expect((await pollWith({ created: 'today' })).code).to.equal('9');
  });

  it('gives one answer to a wrong password, an unknown user and any failure to decrypt', async () => {
    const wrong = await pollWith({ password: 'wrong' });
    expect([wrong.status, wrong.code]).to.eql([400, '99']);
    for (const other of [
      await pollWith({ username: '999999999' }),
      await pollWith({ password: 'wrong', created: '2001-01-01T00:00:00Z' }),
      await pollWith({}, { Nonce: Buffer.alloc(256, 1).toString('base64') }),
      await pollWith({}, { Nonce: tokenFields(sandbox).Nonce }),
      await pollWith({}, { Password: 'AAAA' }),
    ]) {
      expect([other.status, other.text]).to.eql([wrong.status, wrong.text]);
    }
    expect(sandbox.logs.at(-1).reason).to.match(/cannot be decrypted. Check/);
  });

  it('names what is missing or malformed', async () => {
    for (const [sent, code] of [
      [{ Username: undefined }, '1'],
      [{ Username: 'anna' }, '4'],
      [{ Password: '' }, '6'],
      [{ Nonce: 'no*base64' }, '7'],
      [{ Created: undefined }, '19'],
      [{ Nonce: undefined }, '20'],
      [{ Username: ['500500500', '500500501'] }, '33'],
    ]) {
      expect((await pollWith({}, sent)).code).to.equal(code);
    }
  });

  it('knows a sub-user with or without leading zeros', async () => {
    await sandbox.context.accounts.create('500500500/0002', { password: 'senha-ç', attributes: { eori: EORI } });
    for (const username of ['500500500/0002', '500500500/2']) {
      expect((await pollWith({ username, password: 'senha-ç' })).status).to.equal(200);
    }
  });

  describeWithReference('sdscau', "beside the portal's own fault", () => {
    it('has the same detail elements', async () => {
      const detail = (text) => {
        const [exception] = findElements(parseXml(text).root, ({ name }) => name === 'AuthenticationException');
        return findElements(exception, () => true).map(expandedName);
      };
      const real = readFileSync(referencePath('sdscau/samples/AuthenticationError.xml'));
      expect(detail((await poll({})).text)).to.eql(detail(real));
    });
  });
});
