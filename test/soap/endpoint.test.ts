import { expect } from 'chai';
import iconv from 'iconv-lite';
import { endpoint } from '../../src/soap/endpoint.js';
import { ENVELOPE_NAMESPACE } from '../../src/soap/envelope.js';
import { attributeOf, resolveQName } from '../../src/xml/tree.js';
import { elementsIn, envelope, order, serveShop, shop, stopServers, textIn } from './support/shop.js';

describe('endpoint', () => {
  let server;
  beforeEach(async () => (server = await serveShop()));
  afterEach(stopServers);

  for (const [version, type] of [
    ['1.1', 'text/xml'],
    ['1.2', 'application/soap+xml'],
  ]) {
    it(`answers SOAP ${version} in kind, in schema order`, async () => {
      const reply = await server.post(envelope(order(), { version }), { version });
      expect(reply.status).to.equal(200);
      expect(reply.headers['content-type']).to.equal(`${type}; charset=utf-8`);
      const [receipt] = elementsIn(reply, 'Receipt');
      expect(receipt.parent.namespace).to.equal(ENVELOPE_NAMESPACE[version]);
      expect(receipt.children.map(({ name }) => name)).to.eql(['Text', 'Total']);
      expect(textIn(reply, 'Text')).to.equal('2 × tea');
    });
  }

  it('reads a message in any usual form alike', async () => {
    const clean = envelope(order('čaj'));
    const prefixed =
      '<s:Order xmlns:s="urn:shop">\r\n<s:Item>č<!-- x --><![CDATA[aj]]></s:Item><s:Count> 2 </s:Count></s:Order>';
    await server.post(`\uFEFF${clean}`);
    await server.post(iconv.encode(clean, 'utf-16', { addBOM: true }));
    await server.post(iconv.encode(clean, 'windows-1250'), { 'content-type': 'Text/XML;Charset="windows-1250"' });
    await server.post(envelope(prefixed), { soapaction: '"urn:close"' });
    expect(server.calls).to.eql(Array(4).fill({ item: 'čaj', count: 2, caller: undefined }));
  });

  it('refuses a handler that lacks a method', () => {
    expect(() => endpoint(shop, {}, { path: '/' })).to.throw(TypeError, "no method 'order'");
  });

  describe('empty bodies and one-way operations', () => {
    it('uses the action to tell operations with the same body apart', async () => {
      const reply = await server.post(envelope(''), { soapaction: '" urn:close "' });
      expect(elementsIn(reply, 'Body')[0].children).to.eql([]);
      await server.post(envelope('', { version: '1.2' }), { 'content-type': 'application/soap+xml; action=urn:open' });
      const header = '<Action xmlns="http://www.w3.org/2005/08/addressing">urn:close</Action>';
      await server.post(envelope('', { header }));
      expect(server.calls).to.eql(['close', 'open', 'close']);
    });

    it('names the actions when none decides', async () => {
      expect(textIn(await server.post(envelope('')), 'faultstring')).to.include("'urn:open' for Open");
    });

    it('acknowledges a one-way message with 202, but only if it was handled', async () => {
      const notify = (text) => server.post(envelope(`<Note xmlns="urn:shop">${text}</Note>`));
      expect(await notify('hello')).to.include({ status: 202, text: '' });
      expect(await notify('crash')).to.include({ status: 500 });
      expect(server.calls).to.eql(['hello']);
    });
  });

  describe('headers', () => {
    const mandatory = (attributes) => `<x:Unknown xmlns:x="urn:x" ${attributes}/>`;

    it('binds declared headers both ways, mandatory or not', async () => {
      const header = '<Session xmlns="urn:shop" e:mustUnderstand="1">41</Session>';
      expect(textIn(await server.post(envelope(order(), { header })), 'Session')).to.equal('42');
    });

    it('refuses an unknown mandatory header before the handler runs', async () => {
      const reply = await server.post(envelope(order(), { header: mandatory('e:mustUnderstand="1"') }));
      expect([reply.status, textIn(reply, 'faultcode')]).to.eql([500, 'soap:MustUnderstand']);
      expect(server.calls).to.eql([]);
    });

    it('says in SOAP 1.2 which header it did not understand', async () => {
      const options = { version: '1.2', header: mandatory('e:mustUnderstand="true"') };
      const reply = await server.post(envelope(order(), options), { version: '1.2' });
      const [block] = elementsIn(reply, 'NotUnderstood');
      expect(reply.status).to.equal(500);
      expect(resolveQName(block, attributeOf(block, 'qname'))).to.eql({ namespace: 'urn:x', name: 'Unknown' });
    });

    it("ignores optional headers, and those for another's role", async () => {
      const header = mandatory('e:mustUnderstand="0"') + mandatory('e:mustUnderstand="1" e:actor="urn:other"');
      expect((await server.post(envelope(order(), { header }))).status).to.equal(200);
    });
  });

  describe('VersionMismatch', () => {
    it('is the answer to an unknown envelope, with the supported ones', async () => {
      const reply = await server.post('<Envelope xmlns="urn:soap-9"><Body/></Envelope>');
      expect([reply.status, textIn(reply, 'Value')]).to.eql([500, 'soap:VersionMismatch']);
      expect(elementsIn(reply, 'SupportedEnvelope')).to.have.length(2);
    });

    for (const [bound, sent] of [
      ['1.1', '1.2'],
      ['1.2', '1.1'],
    ]) {
      it(`is a SOAP 1.1 fault when SOAP ${sent} reaches a SOAP ${bound} endpoint`, async () => {
        const { post } = await serveShop({ service: { ...shop, versions: [bound] } });
        const reply = await post(envelope(order(), { version: sent }), { version: sent });
        expect([reply.status, textIn(reply, 'faultcode')]).to.eql([500, 'soap:VersionMismatch']);
      });
    }
  });

  describe('refusals', () => {
    const session = (value) => `<Session xmlns="urn:shop">${value}</Session>`;
    const cases = [
      ['broken XML', '<a>', /not well-formed at line 1/],
      ['a DOCTYPE', `<!DOCTYPE e>${envelope(order())}`, /DOCTYPE/],
      ['a bare payload', order(), /Expected a SOAP Envelope, but found '\{urn:shop\}Order'/],
      ['a missing Body', envelope('').replace('<e:Body></e:Body>', ''), /has no Body/],
      ['a Header after the Body', envelope(order()).replace('</e:Body>', '$&<e:Header/>'), /Header' after the Body/],
      ['a second Header', envelope(order()).replace('<e:Body>', '<e:Header/>$&'), /where the Body was expected/],
      ['text in the Body', envelope(`hello${order()}`), /elements only/],
      ['a second payload', envelope(order() + order()), /expected nothing more in the Body/],
      ['the wrong namespace', envelope('<Order/>'), /No operation takes 'Order'.*Expected: \{urn:shop\}Order\./],
      ['a wrong value', envelope(`\n\n${order('tea', 'two')}`), /Line 3: Element '\{urn:shop\}Count'.*xs:int/],
      ['a missing element', envelope('<Order xmlns="urn:shop"/>'), /Expected is \( \{urn:shop\}Item \)/],
      ['a wrong header', envelope(order(), { header: session('x') }), /Element '\{urn:shop\}Session'/],
      ['a repeated header', envelope(order(), { header: session(1) + session(2) }), /Session' is repeated/],
      ['a wrong mustUnderstand', envelope(order(), { header: '<h e:mustUnderstand="yes"/>' }), /must be 0 or 1/],
    ];
    for (const [what, message, reason] of cases) {
      it(`names the cause of ${what} in a Client fault`, async () => {
        const reply = await server.post(message);
        expect([reply.status, textIn(reply, 'faultcode')]).to.eql([500, 'soap:Client']);
        expect(textIn(reply, 'faultstring')).to.match(reason);
        expect(server.calls).to.eql([]);
      });
    }
  });
});
