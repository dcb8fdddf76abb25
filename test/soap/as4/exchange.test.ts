import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { Readable } from 'node:stream';
import { buffer } from 'node:stream/consumers';
import { expect } from 'chai';
import { CertificateAuthority } from '../../../src/security/pki/authority.js';
import type { Credential } from '../../../src/security/pki/certificate.js';
import { accessPoint, type Inbox } from '../../../src/soap/as4/access-point.js';
import { EBMS, type LocalParty, type UserMessage } from '../../../src/soap/as4/profile.js';
import { pushMessage } from '../../../src/soap/as4/push.js';
import { httpTransport } from '../../../src/soap/client/http-transport.js';
import type { Transport } from '../../../src/soap/client/transport.js';
import { createListener } from '../../../src/soap/http/listener.js';
import type { StreamedBody } from '../../../src/soap/http/route.js';
import { DAY } from '../../support/clock.js';
import { rejection } from '../../support/rejection.js';

describe('AS4 push and access point', () => {
  const mode = { partyIdType: 'urn:t', service: { value: 's', type: 't' }, actions: ['a'], requiredProperties: ['p'] };
  const clock = () => new Date();
  const http = httpTransport();
  const server = createServer();
  const received: UserMessage[] = [];
  const inbox: Inbox = { windowMs: DAY, accept: undefined };
  let alice: LocalParty, bob: LocalParty, carol: Credential, expired: Credential, url: URL;

  const payload = (content: string | Buffer, id = 'one') => ({
    id,
    mimeType: 'text/xml',
    content: Buffer.from(content),
  });
  const message: UserMessage = {
    ...{ id: 'm<1>@alice', timestamp: new Date(), refTo: 'm0', from: 'alice', to: 'bob', action: 'a' },
    ...{ conversationId: 'c', properties: { p: 'ž & "q"' }, payloads: [payload('<a/>'), payload('<b/>', 'two')] },
  };
  const push = (changes: Partial<UserMessage> = {}, options = {}) =>
    pushMessage(
      { ...message, ...changes },
      {
        from: alice,
        to: { id: 'bob', url, certificates: [bob.credential.certificate] },
        transport: http,
        timeoutMs: 20_000,
        ...options,
      },
    );
  const codeOf = async (...args: Parameters<typeof push>) => (await rejection(push(...args))).code;
  const editing = (edit: (wire: string) => string): { transport: Transport } => ({
    async transport(request) {
      const wire = (await buffer((request.body as StreamedBody).stream())).toString('latin1');
      return http({ ...request, body: Buffer.from(edit(wire), 'latin1') });
    },
  });
  const replying = (text: string, status = 200): { transport: Transport } => ({
    transport: async () => ({
      status,
      headers: { 'content-type': 'application/soap+xml' },
      body: Readable.from([Buffer.from(text)]),
    }),
  });

  before(async () => {
    const ca = await CertificateAuthority.create({ subject: 'CN=CA' });
    const [first, second] = await Promise.all(
      ['alice', 'bob'].map((name) => ca.issueClient({ subject: `CN=${name}` })),
    );
    const { privateKey } = ca.credential;
    carol = await ca.issueClient({ subject: 'CN=carol', privateKey });
    expired = await ca.issueClient({ subject: 'CN=old', privateKey, notBefore: new Date(0), notAfter: new Date(DAY) });
    // Alice trusts no authority, only Bob's very certificate.
    alice = { id: 'alice', credential: first, mode, clock, trust: { anchors: [], clock } };
    bob = { id: 'bob', credential: second, mode, clock, trust: { anchors: [ca.certificate], clock } };
    await once(server.listen(0, '127.0.0.1'), 'listening');
    url = new URL(`http://127.0.0.1:${(server.address() as AddressInfo).port}/as4`);
    const partners = { alice: first, old: expired };
    const partnerOf = (id: string) => partners[id] && { id, url, certificates: [partners[id].certificate] };
    const routes = [false, true].map((mutualTls) =>
      accessPoint({ path: mutualTls ? '/strict' : '/as4', party: bob, partnerOf, inbox, mutualTls }),
    );
    server.on('request', createListener(routes, { limits: { envelopeBytes: 100_000 } }));
  });
  beforeEach(() => {
    received.length = 0;
    inbox.accept = async (one) => (received.push(one), 'new');
  });
  after(() => server.close().closeAllConnections());

  it('delivers a message unchanged, and nothing of its payloads shows on the wire', async () => {
    let seen = '';
    expect(
      await push(
        {},
        editing((wire) => (seen = wire)),
      ),
    ).to.include('NonRepudiationInformation');
    expect(received).to.deep.equal([message]);
    expect(seen).to.include('aes128-gcm').and.not.include('\x1f\x8b\x08\x00');
  });

  it('takes the wrapped key from an MTOM part', async () => {
    const toMtom = (wire: string) => {
      const [, key] = /<xenc:CipherValue>([^<]*)/.exec(wire);
      const include = '<xop:Include xmlns:xop="http://www.w3.org/2004/08/xop/include" href="cid:key"/>';
      const part = `\r\nContent-ID: <key>\r\nContent-Transfer-Encoding: base64\r\n\r\n${key}\r\n`;
      return wire
        .replace(key, include)
        .replace('soap+xml', 'xop+xml')
        .replace(/(--uuid:[\w-]+)--\r\n$/, `$1${part}$&`);
    };
    await push({}, editing(toMtom));
    expect(received).to.deep.equal([message]);
  });

  it('answers a connection test without delivering it', async () => {
    const from = { ...alice, mode: { ...mode, service: { value: `${EBMS}service`, type: '' } } };
    await push({ action: `${EBMS}test`, payloads: [] }, { from });
    expect(received).to.be.empty;
  });

  const refusals: [string, string, () => Parameters<typeof push>][] = [
    ['an unknown sender', 'EBMS:0010', () => [{ from: 'carol' }]],
    ['another recipient', 'EBMS:0010', () => [{ to: 'dave' }]],
    ['another action', 'EBMS:0010', () => [{ action: 'b' }]],
    [
      'another service',
      'EBMS:0010',
      () => [{}, { from: { ...alice, mode: { ...mode, service: { value: 'x', type: 't' } } } }],
    ],
    ['a missing property', 'EBMS:0010', () => [{ properties: {} }]],
    ['an empty id', 'EBMS:0009', () => [{ id: '' }]],
    ['an old Timestamp', 'EBMS:0003', () => [{ timestamp: new Date(Date.now() - 2 * DAY) }]],
    ["a trusted signer in another party's name", 'EBMS:0101', () => [{}, { from: { ...alice, credential: carol } }]],
    ['an expired signer', 'EBMS:0101', () => [{ from: 'old' }, { from: { ...alice, credential: expired } }]],
    [
      'no client certificate',
      'EBMS:0101',
      () => [{}, { to: { id: 'bob', url: new URL('/strict', url), certificates: [bob.credential.certificate] } }],
    ],
    [
      'encryption to another key',
      'EBMS:0102',
      () => [{}, { to: { id: 'bob', url, certificates: [carol.certificate] } }],
    ],
    ['a payload that inflates past the limit', 'EBMS:0303', () => [{ payloads: [payload(Buffer.alloc(100_001))] }]],
    ['a changed header', 'EBMS:0101', () => [{}, editing((wire) => wire.replace('Id>c<', 'Id>d<'))]],
    ['no signature', 'EBMS:0103', () => [{}, editing((wire) => wire.replace(/<ds:Signature .*<\/ds:Signature>/, ''))]],
    [
      'no encryption',
      'EBMS:0103',
      () => [{}, editing((wire) => wire.replace(/<xenc:EncryptedKey .*<\/xenc:EncryptedData>/, ''))],
    ],
    ['a missing attachment', 'EBMS:0011', () => [{}, editing((wire) => wire.replace('<two>', '<three>'))]],
    [
      'an extra attachment',
      'EBMS:0007',
      () => [{}, editing((wire) => wire.replace(/(--uuid:[\w-]+)--\r\n$/, '$1\r\nContent-ID: <x>\r\n\r\nx\r\n$&'))],
    ],
    ['a cut-off message', 'EBMS:0007', () => [{}, editing((wire) => wire.slice(0, -60))]],
    ['a pull request', 'EBMS:0008', () => [{}, editing((wire) => wire.replaceAll('UserMessage', 'SignalMessage'))]],
    ['a broken envelope', 'EBMS:0009', () => [{}, editing((wire) => wire.replace('</eb:Action>', ''))]],
  ];
  for (const [what, code, args] of refusals) {
    it(`answers ${what} with ${code}`, async () => {
      expect(await rejection(push(...args()))).to.include({ name: 'RefusedByPartner', code, temporary: false });
      expect(received).to.be.empty;
    });
  }

  it('gives no receipt for what it could not store, and no reason either', async () => {
    inbox.accept = () => Promise.reject(new Error('disk secret'));
    const error = await rejection(push());
    expect(error).to.include({ code: 'EBMS:0004', temporary: true });
    expect(error.message).not.to.include('secret');
  });

  it('accepts only a signed receipt for the very message that it sent', async () => {
    const receipt = await push();
    expect(await codeOf({}, replying('', 202))).to.equal('EBMS:0301');
    const cases: [Partial<UserMessage>, string, RegExp][] = [
      [{ id: 'other' }, receipt, /another message/],
      [{}, receipt, /does not repeat the digest/],
      [{}, receipt.replace('@soapstone', '@forged'), /changed after signing/],
      [{}, receipt.replace(/<wsse:Security .*<\/wsse:Security>/, ''), /must be signed/],
    ];
    for (const [changes, reply, reason] of cases) {
      const error = await rejection(push(changes, replying(reply)));
      expect(error.code).to.equal('EBMS:0302');
      expect(error.message).to.match(reason);
    }
  });

  it('does not encrypt to an expired certificate', async () => {
    expect(await codeOf({}, { to: { id: 'bob', url, certificates: [expired.certificate] } })).to.equal('expired');
  });
});
