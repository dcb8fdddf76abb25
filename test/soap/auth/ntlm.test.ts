import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { Agent, createServer } from 'node:http';
import { expect } from 'chai';
import fc from 'fast-check';
import { Der, encodeDer } from '../../../src/security/pki/der.js';
import { passwordList } from '../../../src/soap/auth/credentials.js';
import { memoryNonces } from '../../../src/soap/auth/nonces.js';
import { ntHash } from '../../../src/soap/auth/ntlm/nt-hash.js';
import { ntlm } from '../../../src/soap/auth/ntlm/ntlm.js';
import { createListener } from '../../../src/soap/http/listener.js';
import { MINUTE, movableClock } from '../../support/clock.js';
import { send } from '../../support/http.js';
import { echoEndpoint, envelope } from '../wss/support.js';
import { authenticateMessage, negotiateMessage } from './ntlm-client.js';

const ANNA = { user: 'Anna', password: 'žluťoučký' };
const credentials = passwordList({ anna: ANNA.password });
const oid = (hex) => encodeDer(6, Buffer.from(hex, 'hex'));
const [NTLM, KERBEROS] = [oid('2b06010401823702020a'), oid('2a864886f712010202')];
const carrying = (token) => encodeDer(0xa2, encodeDer(4, token));
const opening = (mechanisms, token) => {
  const fields = encodeDer(0x30, encodeDer(0xa0, encodeDer(0x30, ...mechanisms)), carrying(token));
  return encodeDer(0x60, oid('2b0601050502'), encodeDer(0xa0, fields));
};
const following = (token) => encodeDer(0xa1, encodeDer(0x30, carrying(token)));
const tokenOf = ({ headers }) => Buffer.from(headers['www-authenticate'].split(' ')[1], 'base64');

describe('NTLM', () => {
  const clock = movableClock();
  const ends = [];
  afterEach(() => ends.splice(0).forEach((end) => end()));

  /** Starts a server, and returns a function that opens a connection to it. */
  async function serve(options = {}, listener = {}) {
    const route = echoEndpoint({ authenticate: ntlm({ credentials, ...options }) });
    const server = createServer(createListener([route], { clock, ...listener }));
    await once(server.listen(0, '127.0.0.1'), 'listening');
    ends.push(() => server.close());
    return (fixed = {}) => {
      const agent = new Agent({ keepAlive: true, maxSockets: 1 });
      ends.push(() => agent.destroy());
      return (token?, scheme = 'NTLM') => {
        const authorization = token && { authorization: `${scheme} ${token.toString('base64')}` };
        const headers = { 'content-type': 'text/xml', ...authorization, ...fixed };
        return send(`http://127.0.0.1:${server.address().port}/echo`, { method: 'POST', agent, headers }, envelope());
      };
    };
  }
  const answer = async (post, login = {}) =>
    authenticateMessage(tokenOf(await post(negotiateMessage())), { ...ANNA, ...login });
  const expectAnna = ({ text }) => expect(text).to.match(/caller>anna</);
  const expectRefusal = ({ status, headers, text }, reason) => {
    expect([status, headers['www-authenticate']]).to.eql([401, 'Negotiate, NTLM']);
    expect(text).to.match(reason);
  };

  it('derives the NT hash of the example in MS-NLMP', () => {
    expect(ntHash.derive('Password')).to.equal('a4f49c406510bdcab6824ee7c30fd852');
  });

  it('admits one request for each handshake, in any case and domain, and never its connection', async () => {
    const post = (await serve())();
    const token = await answer(post, { domain: 'Celni' });
    expectAnna(await post(token));
    expectRefusal(await post(), /authentication \(NTLMv2\) is required/);
    expectRefusal(await post(token), /used before/);
    expectAnna(await post(await answer(post), 'negotiate'));
  });

  it('answers a wrong password and an unknown user alike', async () => {
    const post = (await serve())();
    const wrong = await post(await answer(post, { password: 'x' }));
    expectRefusal(wrong, /name or password is wrong/);
    expect((await post(await answer(post, { user: 'nobody' }))).text).to.equal(wrong.text);
  });

  it('refuses NTLMv1, an anonymous login and an old challenge', async () => {
    const post = (await serve())();
    expectRefusal(await post(await answer(post, { response: randomBytes(24) })), /NTLMv1/);
    expectRefusal(await post(await answer(post, { user: '', response: Buffer.alloc(0) })), /anonymous/);
    const token = await answer(post);
    clock.advance(6 * MINUTE);
    expectRefusal(await post(token), /expired/);
  });

  it('binds a challenge to its direct connection', async () => {
    const connect = await serve();
    const [first, second] = [connect(), connect()];
    const token = await answer(first);
    expectRefusal(await second(token), /one connection/);
    await second(negotiateMessage());
    expectRefusal(await second(token), /password is wrong/);
  });

  it("follows a client across a trusted proxy's connections and nodes, and no other client", async () => {
    const shared = { key: randomBytes(32), nonces: memoryNonces(clock) };
    const behindProxy = { trustedProxies: { addresses: ['127.0.0.1'] } };
    const [one, other] = [await serve(shared, behindProxy), await serve(shared, behindProxy)];
    const [anna, stranger] = [{ 'x-forwarded-for': '192.0.2.1' }, { 'x-forwarded-for': '192.0.2.2' }];
    const token = await answer(one(anna));
    expectRefusal(await one(stranger)(token), /password is wrong/);
    expectAnna(await other(anna)(token));
    expectRefusal(await one(anna)(token), /used before/);
  });

  it('steers SPNEGO from Kerberos to NTLM, and refuses Kerberos alone', async () => {
    const post = (await serve())();
    const step = async (token) => new Der(tokenOf(await post(token, 'Negotiate'))).at(0);
    const steered = await step(opening([KERBEROS, NTLM], randomBytes(99)));
    expect([steered.field(1).at(0).raw, steered.field(2)]).to.eql([NTLM, undefined]);
    const challenge = (await step(following(negotiateMessage()))).field(2).at(0).content;
    expectAnna(await post(following(authenticateMessage(challenge, ANNA)), 'Negotiate'));
    expectRefusal(await post(opening([KERBEROS], randomBytes(99)), 'Negotiate'), /Kerberos is not supported/);
  });

  it('takes Basic only where it is allowed', async () => {
    const login = Buffer.from(`CELNI\\Anna:${ANNA.password}`);
    expectRefusal(await (await serve())()(login, 'Basic'), /is required/);
    const post = (await serve({ allowBasic: true }))();
    expectAnna(await post(login, 'Basic'));
    const { headers } = await post(Buffer.from('anna:x'), 'Basic');
    expect(headers['www-authenticate']).to.match(/^Negotiate, NTLM, Basic realm/);
  });

  it('answers any damaged token with a 401', async () => {
    const post = (await serve())();
    const wrong = await answer(post, { password: 'x' });
    const tokens = fc.constantFrom(wrong, following(wrong), opening([NTLM], negotiateMessage()));
    const damaged = fc.asyncProperty(tokens, fc.nat(), fc.nat(255), fc.boolean(), async (token, at, byte, cut) => {
      const bytes = Buffer.from(cut ? token.subarray(0, 1 + (at % token.length)) : token);
      bytes[at % bytes.length] = byte;
      expect((await post(bytes, 'Negotiate')).status).to.equal(401);
    });
    await fc.assert(damaged, { seed: 9, numRuns: 150 });
  });
});
