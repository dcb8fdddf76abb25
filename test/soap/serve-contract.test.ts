import { expect } from 'chai';
import { attributeOf } from '../../src/xml/tree.js';
import { send } from '../support/http.js';
import { elementsIn, serveShop, stopServers } from './support/shop.js';

const forwarded = { 'x-forwarded-proto': 'https', 'x-forwarded-host': 'soap.example', 'x-forwarded-prefix': '/v1' };

describe('?wsdl', () => {
  afterEach(stopServers);

  async function addresses(listener, headers) {
    const { url } = await serveShop({ listener });
    const found = elementsIn(await send(`${url}?wsdl`, { headers }), 'address');
    return { url, found: found.map((address) => attributeOf(address, 'location')) };
  }

  it('serves the contract with imports that can be fetched', async () => {
    const { url } = await serveShop();
    const [imported] = elementsIn(await send(`${url}?WSDL`), 'import');
    const location = attributeOf(imported, 'schemaLocation');
    expect(location).to.equal(`${url}?xsd=shop.xsd`);
    expect((await send(location)).text).to.include('name="Receipt"');
  });

  it('serves nothing else', async () => {
    const { url } = await serveShop();
    for (const path of ['../package.json', 'constructor'])
      expect((await send(`${url}?xsd=${path}`)).status).to.equal(404);
  });

  it("ignores a stranger's forwarding headers, and a Host that is no host", async () => {
    const { url, found } = await addresses({}, { ...forwarded, host: 'x"/><evil' });
    expect(found).to.eql([url, url]);
  });

  it("follows a trusted proxy's headers", async () => {
    const listener = { trustedProxies: { addresses: ['127.0.0.0/8'] } };
    expect((await addresses(listener, forwarded)).found[0]).to.equal('https://soap.example/v1/shop');
    const standard = { forwarded: 'for=_a;proto=https;host="soap.example:444"' };
    expect((await addresses(listener, standard)).found[0]).to.equal('https://soap.example:444/shop');
  });

  it('prefers the public URL to any header', async () => {
    const listener = { publicUrl: 'https://public.example/ws/', trustedProxies: { addresses: ['127.0.0.1'] } };
    expect((await addresses(listener, forwarded)).found[0]).to.equal('https://public.example/ws/shop');
  });
});
