import { createHash, randomBytes } from 'node:crypto';
import { expect } from 'chai';
import { passwordList, sha1Password } from '../../../src/soap/auth/credentials.js';
import { memoryNonces } from '../../../src/soap/auth/nonces.js';
import { usernameToken } from '../../../src/soap/auth/username-token.js';
import { withWsSecurity } from '../../../src/soap/wss/client.js';
import { WSS, WSSE, WSU } from '../../../src/soap/wss/header.js';
import { MINUTE, movableClock } from '../../support/clock.js';
import { echoServer, envelope, expectEcho, expectFault } from '../wss/support.js';

const credentials = passwordList({ anna: 'sésame' });
const inMinutes = (minutes) => new Date(Date.now() + minutes * MINUTE).toJSON();
const secured = (content) =>
  envelope(`<Security xmlns="${WSSE}" xmlns:u="${WSU}" soap:mustUnderstand="1">${content}</Security>`);
const token = (rest, user = 'anna') => `<UsernameToken><Username>${user}</Username>${rest}</UsernameToken>`;
const TEXT = token('<Password>sésame</Password>');

function digest({ secret = 'sésame', created = inMinutes(0), nonce = randomBytes(16), user = 'anna' } = {}) {
  const value = createHash('sha1').update(nonce).update(created).update(secret).digest('base64');
  const password = `<Password Type="${WSS}-username-token-profile-1.0#PasswordDigest">${value}</Password>`;
  return secured(token(`${password}<Nonce>${nonce.toString('base64')}</Nonce><u:Created>${created}</u:Created>`, user));
}

describe('UsernameToken', () => {
  const server = echoServer({ authenticate: usernameToken({ credentials }) });

  it('accepts a password without a Type', async () => {
    const reply = await server.post(secured(TEXT));
    expectEcho(reply);
    expect(reply.record.caller).to.equal('anna');
  });

  it('hashes Created exactly as it came', async () => {
    const now = inMinutes(0).slice(0, 19);
    const forms = [now, `${now}+00:00`, `${now}.1234567Z`, `\n ${now}Z `, `${inMinutes(120).slice(0, 19)}+02:00`];
    for (const created of forms) expectEcho(await server.post(digest({ created })));
  });

  it('takes a digest over the SHA-1 of the password where a service says so', async () => {
    const authenticate = usernameToken({ credentials, digestSecret: sha1Password, passwordTypes: ['digest'] });
    const strict = echoServer({ authenticate });
    expectEcho(await strict.post(digest({ secret: createHash('sha1').update('sésame').digest('base64') })));
    expectFault(await strict.post(digest()), 'wsse:FailedAuthentication');
    expectFault(await strict.post(secured(TEXT)), 'wsse:UnsupportedSecurityToken', /must be \S+#PasswordDigest, not/);
  });

  for (const passwordType of ['text', 'digest']) {
    it(`accepts our client's ${passwordType} token`, async () => {
      const security = withWsSecurity({
        usernameToken: { username: 'anna', password: 'sésame', passwordType },
        timestamp: true,
      });
      expect(await server.client([security]).echo({ text: 'x', data: [] })).to.include({ caller: 'anna' });
      expect(server.last.record.requestXml.includes('sésame')).to.equal(passwordType === 'text');
      expect(server.last.record.requestXml).to.include('<wsu:Expires>');
    });
  }

  it('answers a wrong digest and an unknown user alike', async () => {
    const [wrong, unknown] = [await server.post(digest({ secret: 'x' })), await server.post(digest({ user: 'bob' }))];
    expectFault(wrong, 'wsse:FailedAuthentication');
    expect(unknown.text).to.equal(wrong.text);
    expect(wrong.record.steps.find(({ name }) => name === 'password').failure).to.match(/digest/);
    expect(unknown.record.refusal).to.match(/no user 'bob'/);
  });

  it('refuses a nonce that was used, but not one that only a stranger tried', async () => {
    const nonce = randomBytes(16);
    await server.post(digest({ nonce, secret: 'x' }));
    expectEcho(await server.post(digest({ nonce })));
    const replay = await server.post(digest({ nonce, created: inMinutes(1) }));
    expectFault(replay, 'wsse:FailedAuthentication', /used before/);
    expect(replay.error.failure).to.equal('replayed');
  });

  it('refuses a replay that moves a blank from the nonce into Created', async () => {
    const created = inMinutes(0);
    expectEcho(await server.post(digest({ nonce: Buffer.from('0123456789 '), created })));
    const shifted = digest({ nonce: Buffer.from('0123456789'), created: ` ${created}` });
    expectFault(await server.post(shifted), 'wsse:FailedAuthentication', /used before/);
  });

  it('remembers a token from a fast clock for as long as it is fresh', async () => {
    const own = echoServer({ authenticate: usernameToken({ credentials }) });
    const request = digest({ created: inMinutes(4.5) });
    expectEcho(await own.post(request));
    own.clock.advance(9 * MINUTE);
    expect((await own.post(request)).error.failure).to.equal('replayed');
  });

  it('allows the skew that is configured', async () => {
    const lax = echoServer({ authenticate: usernameToken({ credentials, skewSeconds: 900 }) });
    expectEcho(await lax.post(digest({ created: inMinutes(-10) })));
  });

  const timestamp = (from, to) =>
    secured(
      `<u:Timestamp><u:Created>${inMinutes(from)}</u:Created><u:Expires>${inMinutes(to)}</u:Expires></u:Timestamp>${TEXT}`,
    );
  const refusals = [
    ['no header', () => envelope(), 'InvalidSecurity', 'missing'],
    ['no token', () => secured(''), 'InvalidSecurity', 'missing'],
    ['two tokens', () => secured(TEXT + TEXT), 'InvalidSecurity', undefined],
    ['two headers', () => secured(`${TEXT}</Security><Security xmlns="${WSSE}">`), 'InvalidSecurity', undefined],
    ['no password', () => secured(token('')), 'InvalidSecurityToken', 'malformed'],
    ['a wrong password', () => secured(token('<Password>sésame </Password>')), 'FailedAuthentication', 'rejected'],
    ['a digest without a nonce', () => digest().replace(/<Nonce>.*<\/Nonce>/, ''), 'InvalidSecurityToken', 'malformed'],
    ['a nonce that is not base64', () => digest().replace('<Nonce>', '<Nonce>*'), 'InvalidSecurityToken', 'malformed'],
    ['a day that does not exist', () => digest({ created: '2026-02-30T10:00:00Z' }), 'InvalidSecurity', 'malformed'],
    ['an old token', () => digest({ created: inMinutes(-6) }), 'MessageExpired', 'stale'],
    ['a token from the future', () => digest({ created: inMinutes(6) }), 'MessageExpired', 'stale'],
    ['an expired Timestamp', () => timestamp(-2, -1), 'MessageExpired', 'stale'],
    ['an old Timestamp that expires late', () => timestamp(-6, 60), 'MessageExpired', 'stale'],
  ];
  for (const [what, request, code, failure] of refusals) {
    it(`refuses ${what}`, async () => {
      const reply = await server.post(request());
      expectFault(reply, `wsse:${code}`);
      expect([reply.error.kind, reply.error.failure]).to.eql(['unauthenticated', failure]);
    });
  }
});

describe('nonces in memory', () => {
  it('forgets those that expired, and no others', async () => {
    const clock = movableClock();
    const nonces = memoryNonces(clock);
    await nonces.claim('long', new Date(inMinutes(60)));
    await nonces.claim('short', new Date(inMinutes(1)));
    clock.advance(2 * MINUTE);
    for (let index = 0; index < 3000; index++) await nonces.claim(`${index}`, new Date(inMinutes(1)));
    expect([await nonces.claim('long', clock()), await nonces.claim('short', clock())]).to.eql([false, true]);
  });
});
