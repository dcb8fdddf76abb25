import { join } from 'node:path';
import { expect } from 'chai';
import { Binary } from '../../src/binding/binary.js';
import { BindingError } from '../../src/binding/service.js';
import { parseXml } from '../../src/xml/parse.js';
import { Schema } from '../../src/xml/schema.js';
import { childElements } from '../../src/xml/tree.js';
import { openWsdl } from '../support/contracts.js';
import { projectRoot } from '../support/reference.js';

const children = (markup: string) => childElements(parseXml(`<Body>${markup}</Body>`).root);

describe('the services of a WSDL', () => {
  const { contract, services } = openWsdl(join(projectRoot, 'fixtures/codegen/shop.wsdl'));
  const [shop, warehouse] = services;

  it('has one for each port type, with all of its SOAP ports', () => {
    expect(services.map(({ name, versions, ports, mtom }) => ({ name, versions, ports, mtom }))).to.deep.equal([
      { name: 'Shop', versions: ['1.1', '1.2'], ports: ['OrdersPort', 'OrdersPort12'], mtom: false },
      { name: 'Warehouse', versions: ['1.1'], ports: ['StockPort'], mtom: true },
    ]);
    expect(contract.warnings).to.have.length(1);
    expect(contract.warnings[0]).to.match(/shop\.wsdl:\d+: The binding 'StockHttp' is left out: it is not a SOAP/);
  });

  it('takes an action from the attribute, the soapAction or the default pattern', () => {
    const { place, cancel, then_ } = shop.operations;
    expect([
      place.output?.action,
      place.input.action,
      place.faults[0].action,
      cancel.input.action,
      then_.output?.action,
    ]).to.deep.equal([
      'urn:example:placed',
      'urn:example:place',
      'urn:example:shop:Orders:Place:Fault:soldOut',
      'urn:example:shop:Orders:Cancel',
      'urn:example:shop:Orders:thenResponse',
    ]);
  });

  it('keeps header parts out of the body', () => {
    const { body, headers } = shop.operations.place.input;
    expect(body.elements).to.deep.equal([{ namespace: 'urn:example:shop', name: 'Order' }]);
    expect(headers).to.have.keys('session');
  });

  it('gives an object for a body with several parts', () => {
    const { input, output } = shop.operations.cancel;
    const parts = children(input.body.write({ why: 'late', receipt: 1n }));
    expect(parts.map((part) => new Schema(shop.schema).check(part))).to.deep.equal([undefined, undefined]);
    expect(input.body.read(parts)).to.deep.equal({ receipt: 1n, why: 'late' });
    expect(() => input.body.read(parts.slice(0, 1))).to.throw(BindingError, 'The Body must hold exactly');
    expect(output).to.equal(undefined);
  });

  it('wraps rpc parts, and declares the wrapper to the validator', () => {
    const markup = warehouse.operations.count.input.body.write({ at: '2024-01-31', sku: 'a' });
    expect(markup).to.equal(
      '<stock:count xmlns:stock="urn:example:stock"><sku>a</sku><at>2024-01-31</at></stock:count>',
    );
    const schema = new Schema(warehouse.schema);
    expect(schema.check(parseXml(markup).root)).to.equal(undefined);
    expect(schema.check(parseXml(markup.replace('01-31', '02-31')).root)?.message).to.include("'at'");
  });

  it('has no value for an rpc wrapper without parts', () => {
    const { body } = warehouse.operations.setPhoto.output!;
    expect(body.read(children(body.write(undefined)))).to.equal(undefined);
  });

  it('sends a part with a MIME binding as an attachment', () => {
    const { body } = warehouse.operations.setPhoto.input;
    const parts = new Map<string | undefined, Binary>();
    const attach = (binary: Binary, name?: string) => (parts.set(name, binary), 'cid:1');
    const elements = children(body.write({ sku: 'a', photo: Binary.from('x') }, { content: () => '', attach }));
    expect(parts.get('photo')?.contentType).to.equal('image/png');
    const source = { resolve: () => expect.fail(), part: (name: string) => parts.get(name) };
    expect(body.read(elements, source)).to.deep.equal({ sku: 'a', photo: parts.get('photo') });
    expect(() => body.read(elements)).to.throw(
      BindingError,
      "Body.photo: there is no attachment for the part 'photo'.",
    );
  });
});
