import { once } from 'node:events';
import { join } from 'node:path';
import { expect } from 'chai';
import soap from 'soap';
import { send } from '../support/http.js';
import { runCli, spawnCli } from '../support/programs.js';
import { projectRoot } from '../support/reference.js';

const SHOP = join(projectRoot, 'fixtures/codegen/shop.wsdl');

describe('soapstone mock', () => {
  let mock: ReturnType<typeof spawnCli>;
  let url: string;
  const post = (path: string, body: string, header = '') =>
    send(
      url + path,
      { method: 'POST', headers: { 'content-type': 'text/xml' } },
      `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Header>${header}</s:Header><s:Body>${body}</s:Body></s:Envelope>`,
    );
  const count = (date: string) => `<k:count xmlns:k="urn:example:stock"><sku>a</sku><at>${date}</at></k:count>`;

  before(async () => {
    mock = spawnCli(['mock', SHOP, '--port', '0']);
    [url] = /http:\/\/127\.0\.0\.1:\d+\//.exec(String(await once(mock.stdout, 'data')))!;
  });

  after(async () => {
    mock.kill();
    expect((await once(mock, 'exit'))[0]).to.equal(0);
  });

  it('points every port of its WSDL at itself', async () => {
    const { text } = await send(`${url}?wsdl`);
    expect(text.match(/(?<=address location=")[^"]*/g)).to.deep.equal([url, url, `${url}Warehouse`]);
  });

  it('answers a client built from that WSDL, with the declared header', async () => {
    // The client has a method named `then`, so a promise cannot hold it directly.
    const { client } = await new Promise<{ client: soap.Client }>((resolve, reject) =>
      soap.createClient(`${url}?wsdl`, { endpoint: url }, (error, client) =>
        error ? reject(error) : resolve({ client }),
      ),
    );
    const [, raw] = await client.PlaceAsync({
      _xml: '<Order xmlns="urn:example:shop"><Line>1</Line><Pickup>2024-01-31</Pickup><Payment xmlns:i="http://www.w3.org/2001/XMLSchema-instance" i:type="Cash"/></Order>',
    });
    expect(raw).to.match(/<soap:Header><shop:Session [^]*>1<\/shop:Receipt>/);
  });

  it('validates requests', async () => {
    const [good, bad] = [await post('Warehouse', count('2024-01-31')), await post('Warehouse', count('soon'))];
    expect([good.status, bad.status]).to.deep.equal([200, 500]);
    expect(good.text).to.include('<return>1</return>');
    expect(bad.text).to.include("'soon' is not a valid value");
  });

  it('accepts a security header unchecked', async () => {
    const header =
      '<Security xmlns="http://docs.oasis-open.org/wss/2004/01/oasis-200401-wss-wssecurity-secext-1.0.xsd" s:mustUnderstand="1"/>';
    expect((await post('', '', header)).status).to.equal(200);
  });

  it('says when its port is taken', async () => {
    const { status, stderr } = await runCli(['mock', SHOP, '--port', new URL(url).port]);
    expect([status, stderr.includes('Choose another with --port')]).to.deep.equal([1, true]);
  });
});
