import { generateKeyPairSync } from 'node:crypto';
import { join } from 'node:path';
import { text } from 'node:stream/consumers';
import { expect } from 'chai';
import { describeContract } from '../../../src/codegen/describe.js';
import { loadContract } from '../../../src/contract/load.js';
import { CertificateAuthority } from '../../../src/security/pki/authority.js';
import { RevocationChecker } from '../../../src/security/pki/revocation.js';
import { TrustStore } from '../../../src/security/pki/trust.js';
import { createClient } from '../../../src/soap/client/client.js';
import { memoryTransport } from '../../../src/soap/client/memory-transport.js';
import { endpoint } from '../../../src/soap/endpoint.js';
import { DeclaredFault, SoapFault } from '../../../src/soap/fault.js';
import { createListener } from '../../../src/soap/http/listener.js';
import { outgoingMessage } from '../../../src/soap/outgoing.js';
import { movableClock } from '../../support/clock.js';
import { daysFromNow } from '../../security/pki/support.js';
import { serve } from '../../support/http.js';

export const [echoService] = describeContract(
  loadContract(join(import.meta.dirname, 'echo.wsdl')),
  DeclaredFault,
).services;

export const ECHO = '<e:Echo xmlns:e="urn:echo"><e:text>Zażółć</e:text></e:Echo>';

export const envelope = (headers = '', body = ECHO) => outgoingMessage('1.1', body, headers).xml;

/** Repeats the request and names the caller. The text `decline` gets the declared fault. */
export function echoEndpoint(options) {
  const echo = (request, { caller }) => {
    if (request.text === 'decline')
      throw new SoapFault('No.', { detailXml: '<Declined xmlns="urn:echo">no</Declined>' });
    return { ...request, caller: caller && String(caller) };
  };
  return endpoint(echoService, { echo }, { path: '/echo', ...options });
}

/** An echo endpoint in memory. Each reply comes with the call's record and the error that `mapError` saw. */
export function echoServer(options, listener = {}) {
  const clock = movableClock();
  const last = { record: undefined, error: undefined };
  const mapError = (error) => void (last.error = error);
  const observe = ({ record }) => (last.record = record);
  const transport = memoryTransport([echoEndpoint({ mapError, ...options })], { clock, observe, ...listener });
  const url = new URL('http://localhost/echo');
  return {
    clock,
    last,
    client: (interceptors, more = {}) => createClient(echoService, { url, transport, interceptors, ...more }),
    async post(body, headers = {}) {
      last.error = undefined;
      const { signal } = new AbortController();
      const reply = await transport({ url, body, signal, headers: { 'content-type': 'text/xml', ...headers } });
      return { ...reply, text: await text(reply.body), ...last };
    },
  };
}

export function expectFault(reply, code, reason = /./) {
  expect(/<faultcode[^>]*>([^<]*)/.exec(reply.text)?.[1], reply.text).to.equal(code);
  expect(/<faultstring>([^<]*)/.exec(reply.text)[1]).to.match(reason);
}

export const expectEcho = (reply) => expect(reply.text).to.match(/EchoResponse.*Zażółć/s);

let pki;

/** An authority, a server and its clients. Made once; the clients share a key, since keys take long to make. */
export const testPki = () => (pki ??= createPki());

async function createPki() {
  const { privateKey } = generateKeyPairSync('rsa', { modulusLength: 2048 });
  const authority = await CertificateAuthority.create({ subject: 'CN=Test CA' });
  const stranger = await CertificateAuthority.create({ subject: 'CN=Other CA', privateKey });
  const intermediate = await authority.issueIntermediate({ subject: 'CN=Branch', privateKey });
  const revoked = await authority.issueClient({ subject: 'CN=Rita', privateKey });
  const clock = () => new Date();
  const crls = [authority.issueCrl({ revoked: [revoked.certificate] })];
  const revocation = new RevocationChecker({ mode: 'graceful', clock, crls, distributionPoints: false });
  return {
    authority,
    revoked,
    trust: new TrustStore({ anchors: [authority.certificate], revocation, clock }),
    server: await authority.issueServer({ subject: 'CN=localhost' }),
    anna: await authority.issueClient({ subject: 'CN=Anna', privateKey }),
    bert: await intermediate.issueClient({ subject: 'CN=Bert', privateKey }),
    untrusted: await stranger.issueClient({ subject: 'CN=Anna', privateKey }),
    expired: await authority.issueClient({
      subject: 'CN=Old',
      privateKey,
      notBefore: daysFromNow(-9),
      notAfter: daysFromNow(-1),
    }),
  };
}

/** Serves routes over HTTP on loopback. */
export const listen = (routes) => serve(createListener(routes));
