import { expect } from 'chai';
import { withAddressing } from '../../src/soap/addressing-client.js';
import { addressing, WSA } from '../../src/soap/addressing.js';
import { readEnvelope } from '../../src/soap/envelope.js';
import { parseXml } from '../../src/xml/parse.js';
import { attributeOf, textOf } from '../../src/xml/tree.js';
import { rejection } from '../support/rejection.js';
import { ECHO, echoServer, echoService, envelope, expectEcho, expectFault } from './wss/support.js';

const block = (name, content) => `<a:${name} xmlns:a="${WSA}" soap:mustUnderstand="1">${content}</a:${name}>`;
const address = (name, uri, rest = '') => block(name, `<a:Address>${uri}</a:Address>${rest}`);
const USUAL = block('Action', 'Echo') + block('MessageID', 'urn:a&amp;b') + block('To', 'https://elsewhere.test/');
const blocksOf = ({ text }) => readEnvelope(parseXml(text)).headers;
const valuesOf = (reply) => Object.fromEntries(blocksOf(reply).map((header) => [header.name, textOf(header)]));

describe('WS-Addressing', () => {
  const server = echoServer({ interceptors: [addressing()] });
  const { output, faults } = echoService.operations.echo;

  it('relates the reply to the request, also when its headers come twice', async () => {
    const reply = await server.post(envelope((USUAL + address('ReplyTo', `${WSA}/anonymous`)).repeat(2)));
    expectEcho(reply);
    expect(valuesOf(reply)).to.include({ Action: output.action, RelatesTo: 'urn:a&b', To: `${WSA}/anonymous` });
  });

  it('relates to the first of two message ids', async () => {
    expect(valuesOf(await server.post(envelope(USUAL + block('MessageID', 'urn:c'))))).to.include({
      RelatesTo: 'urn:a&b',
    });
  });

  it('gives each kind of fault its action', async () => {
    const declared = await server.post(envelope(USUAL, ECHO.replace('Zażółć', 'decline')));
    expect(valuesOf(declared)).to.include({ Action: faults[0].action, RelatesTo: 'urn:a&b' });
    expect(valuesOf(await server.post(envelope(USUAL, '<other/>')))).to.include({ Action: `${WSA}/soap/fault` });
  });

  it('is optional unless it is required', async () => {
    expect(blocksOf(await server.post(envelope()))).to.eql([]);
    const strict = echoServer({ interceptors: [addressing({ required: true })] });
    expectFault(await strict.post(envelope()), 'wsa:MessageAddressingHeaderRequired', /wsa:Action/);
  });

  it('refuses repeated headers that differ', async () => {
    const reply = await server.post(envelope(USUAL + block('Action', 'Other')));
    expectFault(reply, 'wsa:InvalidAddressingHeader', /wsa:Action is repeated/);
    expect(valuesOf(reply)).to.include({ Action: `${WSA}/fault`, RelatesTo: 'urn:a&b' });
  });

  for (const name of ['ReplyTo', 'FaultTo']) {
    it(`refuses a ${name} that is not anonymous`, async () => {
      const reply = await server.post(envelope(USUAL + address(name, 'https://elsewhere.test/')));
      expectFault(reply, 'wsa:OnlyAnonymousAddressSupported', new RegExp(name));
    });
  }

  it('sends no reply to none, but still a fault', async () => {
    const headers = USUAL + address('ReplyTo', `${WSA}/none`);
    expect(await server.post(envelope(headers))).to.include({ status: 202, text: '' });
    expectFault(await server.post(envelope(headers, '<other/>')), 'soap:Client');
  });

  it('returns reference parameters, unless they are huge or pose as its own headers', async () => {
    const withParameter = (parameter) =>
      server.post(
        envelope(
          USUAL + address('ReplyTo', `${WSA}/anonymous`, `<a:ReferenceParameters>${parameter}</a:ReferenceParameters>`),
        ),
      );
    const returned = blocksOf(await withParameter('<Session xmlns="urn:s">7</Session>')).at(-1);
    expect([textOf(returned), attributeOf(returned, 'IsReferenceParameter', WSA)]).to.eql(['7', 'true']);
    expectFault(await withParameter(`<long>${'x'.repeat(20_000)}</long>`), 'wsa:InvalidAddressingHeader', /exceed/);
    expectFault(await withParameter('<a:Action>x</a:Action>'), 'wsa:InvalidAddressingHeader');
  });

  it('lets a client address its requests and refuse the reply to another', async () => {
    const strict = echoServer({ interceptors: [addressing({ required: true })] });
    expect(await strict.client([withAddressing()]).echo({ text: 'x', data: [] })).to.include({ text: 'x' });
    const swapId = (request, next) =>
      next({
        ...request,
        message: { ...request.message, xml: request.message.xml.replace('urn:uuid:', 'urn:other:') },
      });
    const error = await rejection(strict.client([withAddressing(), swapId]).echo({ text: 'x', data: [] }));
    expect(error.code).to.equal('invalid-reply');
  });
});
