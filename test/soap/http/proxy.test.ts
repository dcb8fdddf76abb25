import { X509Certificate } from 'node:crypto';
import { rootCertificates } from 'node:tls';
import { expect } from 'chai';
import { createListener } from '../../../src/soap/http/listener.js';
import { send } from '../../support/http.js';
import { listen, stopServers } from '../support/shop.js';

const [pem] = rootCertificates;
const certificate = new X509Certificate(pem);
const der = certificate.raw.toString('base64');

async function peerSeen(addresses, headers) {
  const handle = async ({ peer }) => ({
    status: 200,
    body: JSON.stringify({ address: peer.address, serials: peer.certificates().map((each) => each.serialNumber) }),
  });
  const trustedProxies = { addresses, certificateHeader: 'SSLClientCert' };
  const reply = await send(await listen(createListener([{ path: '/', handle }], { trustedProxies })), { headers });
  return reply.status === 200 ? JSON.parse(reply.text) : reply;
}

describe('a peer behind a proxy', () => {
  afterEach(stopServers);

  const forms = {
    'base64 DER': der,
    'URL-encoded PEM': encodeURIComponent(pem),
    'PEM on one line': pem.replaceAll('\n', ' '),
    'RFC 9440': `:${der}:`,
  };
  for (const [form, sslclientcert] of Object.entries(forms)) {
    it(`has the certificate that a trusted proxy sends as ${form}`, async () => {
      expect((await peerSeen(['127.0.0.1'], { sslclientcert })).serials).to.eql([certificate.serialNumber]);
    });
  }

  it('has the address that the proxy saw, not one that the client claims', async () => {
    const headers = { 'x-forwarded-for': '192.0.2.1, 192.0.2.2, 127.0.0.9' };
    expect(await peerSeen(['127.0.0.0/8'], headers)).to.eql({ address: '192.0.2.2', serials: [] });
  });

  it('has that address without the port that some proxies add', async () => {
    const seen = async (hop) => (await peerSeen(['127.0.0.1'], { 'x-forwarded-for': hop })).address;
    expect([await seen('192.0.2.1:4711'), await seen('[2001:db8::1]:4711')]).to.eql(['192.0.2.1', '2001:db8::1']);
  });

  it('gains nothing from the same headers when anyone else sends them', async () => {
    const headers = { sslclientcert: der, 'x-forwarded-for': '192.0.2.1' };
    expect(await peerSeen(['127.0.0.2'], headers)).to.eql({ address: '127.0.0.1', serials: [] });
  });

  it('is refused when the certificate is unreadable', async () => {
    expect((await peerSeen(['127.0.0.1'], { sslclientcert: 'nonsense' })).text).to.include('cannot be read');
  });
});
