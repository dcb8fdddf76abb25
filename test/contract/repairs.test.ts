import { expect } from 'chai';
import { Sampler } from '../../src/codegen/sample/sampler.js';
import { Schema } from '../../src/xml/schema.js';
import type { XmlElement } from '../../src/xml/tree.js';
import {
  echoWsdl,
  element,
  expectRoundTrip,
  openWsdl,
  restricted,
  root,
  rootCodec,
  sequence,
  writeFiles,
  xsd,
} from '../support/contracts.js';

describe('contracts that only lenient tools accept', () => {
  it('ignores attributes that mean nothing where they stand, and an import that comes late', () => {
    const declarations = `${root(sequence('<xs:element ref="t:a" nillable="true"/>'), 'nillable="true"')}
      ${element('a', 'xs:int', 'minOccurs="0"')}<xs:import namespace="urn:o" schemaLocation="o.xsd"/>`;
    expect(rootCodec(declarations, { 'o.xsd': xsd('', 'targetNamespace="urn:o"') }).read('<a>1</a>')).to.deep.equal({
      a: 1,
    });
  });

  it('takes an include of another namespace for an import', () => {
    const declarations = '<xs:include schemaLocation="o.xsd"/><xs:element name="root" xmlns:o="urn:o" type="o:n"/>';
    expect(
      rootCodec(declarations, { 'o.xsd': xsd(restricted('n', 'xs:int', {}), 'targetNamespace="urn:o"') }).read('1'),
    ).to.equal(1);
  });

  it('reads a .NET DataSet', () => {
    const {
      read,
      codec,
      schema,
      element: declared,
    } = rootCodec(root(sequence('<xs:element ref="xs:schema"/><xs:any/>')));
    const value = read('<schema xmlns="http://www.w3.org/2001/XMLSchema"/><diffgram xmlns="urn:d"/>') as Record<
      string,
      XmlElement
    >;
    expect([value.any.name, value.any2.name]).to.deep.equal(['schema', 'diffgram']);
    expectRoundTrip(codec, schema, new Sampler([]).xml(declared));
  });

  it('narrows a wildcard that competes with an optional element, and says so', () => {
    const wildcard = '<xs:any minOccurs="0" processContents="lax"/>';
    const { contract, read, parse, schema } = rootCodec(
      root(sequence(element('a', 'xs:int', 'minOccurs="0"'), wildcard)),
    );
    expect(read('<a>1</a><x xmlns="urn:x"/>')).to.have.keys('a', 'any');
    expect(schema.check(parse('<a>x</a>'))?.message).to.include('xs:int');
    expect(contract.warnings.join()).to.match(/echo\.wsdl:1: This xs:any competes/);
  });

  it('loads the types of SOAP encoding in a literal contract, with a warning for an array', () => {
    const encoding = 'xmlns:enc="http://schemas.xmlsoap.org/soap/encoding/"';
    const { contract, read } = rootCodec(`<xs:element name="root" ${encoding} type="enc:int"/>
      <xs:complexType name="Ints" ${encoding}><xs:complexContent><xs:restriction base="enc:Array"><xs:attribute ref="enc:arrayType"/></xs:restriction></xs:complexContent></xs:complexType>`);
    expect(read('1')).to.equal(1);
    expect(contract.warnings.join()).to.match(/echo\.wsdl:2: SOAP encoding is not supported/);
  });

  it('lets an rpc wrapper have the name of the element that is its part', () => {
    const wsdl = echoWsdl(xsd(root(sequence(element('a', 'xs:int'))))).replace(
      '<soap:binding/>',
      '<soap:binding style="rpc"/>',
    );
    const [service] = openWsdl(
      writeFiles({ 'a.wsdl': wsdl.replaceAll('operation name="Echo"', 'operation name="root"') }),
    ).services;
    const { input, output } = service.operations.root;
    for (const { body } of [input, output!]) {
      const codec = { ...body.elements[0], write: body.write, read: (wrapper: XmlElement) => body.read([wrapper]) };
      expectRoundTrip(codec, new Schema(service.schema), body.write({ root: { a: 1 } }));
    }
  });
});
