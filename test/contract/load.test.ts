import { once } from 'node:events';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { expect } from 'chai';
import { ContractError } from '../../src/contract/errors.js';
import { fetchDocuments } from '../../src/contract/fetch.js';
import { loadContract } from '../../src/contract/load.js';
import { verifySchema } from '../../src/contract/verify.js';
import { parseXml } from '../../src/xml/parse.js';
import { Schema } from '../../src/xml/schema.js';
import {
  definitions,
  echoWsdl,
  element,
  restricted,
  root,
  rootCodec,
  sequence,
  writeFiles,
  xsd,
} from '../support/contracts.js';

const other = (content: string, namespace = 'urn:o') => xsd(content, `xmlns:o="urn:o" targetNamespace="${namespace}"`);
const importing = (location: string) => `<xs:import namespace="urn:o" schemaLocation="${location}"/>`;
const rootOf = (type: string) => `<xs:element name="root" xmlns:o="urn:o" type="${type}"/>`;
const CODE = restricted('code', 'xs:int', { maxInclusive: 9 });

function expectValidates(wsdl: string, files: Record<string, string | Uint8Array> = {}) {
  const contract = loadContract(writeFiles({ 'a.wsdl': wsdl, ...files }));
  const schema = new Schema(contract.services[0].schema);
  const verdicts = ['9', '10'].map((text) => schema.check(parseXml(`<root xmlns="urn:t">${text}</root>`).root));
  expect(verdicts.map((violation) => violation?.message.includes('maxInclusive'))).to.deep.equal([undefined, true]);
  return contract;
}

describe('loading a contract', () => {
  it('joins inline schemas of one namespace, imports without a location, and those that were left out', () => {
    expectValidates(echoWsdl(xsd(rootOf('t:code')) + xsd(CODE)));
    expectValidates(echoWsdl(xsd(`<xs:import namespace="urn:o"/>${rootOf('o:code')}`) + other(CODE)));
    expectValidates(echoWsdl(xsd(rootOf('o:code')) + other(CODE) + other(CODE)));
  });

  it('follows circular imports and includes, and several imports of one namespace', () => {
    expectValidates(echoWsdl(xsd(importing('o1.xsd') + importing('o2.xsd') + rootOf('o:code'))), {
      'o1.xsd': other('<xs:include schemaLocation="o3.xsd"/>'),
      'o2.xsd': other(`<xs:import namespace="urn:t"/>${CODE}`),
      'o3.xsd': other('<xs:include schemaLocation="o1.xsd"/>'),
    });
  });

  it('gives a chameleon schema the namespace of each includer', () => {
    const include = '<xs:include schemaLocation="chameleon.xsd"/>';
    const { types } = expectValidates(echoWsdl(other(include) + xsd(include + rootOf('t:derived'))), {
      'chameleon.xsd': xsd(CODE + restricted('derived', 'code', {}), ''),
    });
    expect(types.map(({ name }) => name?.namespace)).to.deep.equal(['urn:o', 'urn:o', 'urn:t', 'urn:t']);
  });

  it('gives documents flat, distinct paths and points the imports at them', () => {
    const { documents } = expectValidates(definitions('<import location="sub/my%20service.xml"/>'), {
      'sub/my service.xml': echoWsdl(
        xsd(importing('../x/types.xsd') + importing('..\\y\\Types.xsd') + rootOf('o:code')),
      ),
      'x/types.xsd': other(''),
      'y/Types.xsd': other(CODE),
    }).documents;
    expect(documents).to.have.keys('a.wsdl', 'my-service.xml.wsdl', 'types.xsd', 'Types-2.xsd');
    expect(documents['a.wsdl']).to.include('location="my-service.xml.wsdl"');
    expect(documents['my-service.xml.wsdl']).to.include('"types.xsd"').and.include('"Types-2.xsd"');
  });

  it('reads UTF-16, and a schema with a DOCTYPE', () => {
    const text = `\uFEFF<?xml version="1.0" encoding="UTF-16"?>\r\n<!DOCTYPE schema [<!ENTITY ns 'urn:o'>]>${other(CODE, '&ns;')}`;
    const { documents } = expectValidates(echoWsdl(xsd(importing('o.xsd') + rootOf('o:code'))), {
      'o.xsd': Buffer.from(text, 'utf16le'),
    });
    expect(documents.documents['o.xsd']).to.include('encoding="UTF-8"').and.not.include('DOCTYPE');
  });

  it('supplies xml.xsd without fetching it', () => {
    const imports =
      '<xs:import namespace="http://www.w3.org/XML/1998/namespace" schemaLocation="https://schemas.invalid/xml.xsd"/>';
    expect(rootCodec(imports + root('<xs:attribute ref="xml:lang"/>')).read('', 'xml:lang="pt"')).to.deep.equal({
      lang: 'pt',
    });
  });

  const valid = echoWsdl(xsd(element('root')));
  const inSchema = (content: string) => echoWsdl(xsd(`\n\n${content}`));
  for (const [what, wsdl, message] of [
    ['malformed XML', '\n<a>\n</b>', /a\.wsdl:3: The XML is not well-formed/],
    ['another kind of document', '<html/>', /a\.wsdl:1: This is neither WSDL/],
    ['WSDL 2.0', '\n<description\n xmlns="http://www.w3.org/ns/wsdl"/>', /a\.wsdl:2: WSDL 2.0 is not supported/],
    [
      'rpc/encoded',
      valid.replace('<soap:body/>', '<soap:body use="encoded"/>'),
      /a\.wsdl:4: SOAP encoding \(rpc\/encoded\)/,
    ],
    ['an unknown message', valid.replace('name="m"', 'name="n"'), /a\.wsdl:3: The message \{urn:t\}m is not declared/],
    ['an unknown part', valid.replace('<soap:body/>', '<soap:body parts="q"/>'), /a\.wsdl:4: .* has no part 'q'/],
    ['an unknown type', inSchema(rootOf('t:no')), /a\.wsdl:3: The type \{urn:t\}no is not declared/],
    ['an unknown prefix', inSchema(rootOf('no:no')), /a\.wsdl:3: The prefix of 'no:no'/],
    ['a missing file', inSchema(importing('gone.xsd')), /a\.wsdl:3: Cannot read .*gone\.xsd: there is no such file/],
    [
      'a remote import',
      inSchema(importing('https://schemas.invalid/o') + rootOf('o:code')),
      /a\.wsdl:3: https.* is remote.*--fetch/,
    ],
    ['xs:redefine', inSchema('<xs:redefine schemaLocation="a.xsd"/>'), /a\.wsdl:3: xs:redefine is not supported/],
    ['XSD 1.1', inSchema(root('<xs:assert test="true()"/>')), /a\.wsdl:3: xs:assert belongs to XSD 1.1/],
    [
      'a type that is its own base',
      inSchema(restricted('a', 't:a', {}) + rootOf('t:a')),
      /a\.wsdl:3: 'a' is defined by itself/,
    ],
    [
      'an element that is its own head',
      inSchema('<xs:element name="root" substitutionGroup="t:root"/>'),
      /a\.wsdl:3: 'root' is defined by itself/,
    ],
  ] as const) {
    it(`names the file and line of ${what}`, () => {
      expect(() => loadContract(writeFiles({ 'a.wsdl': wsdl }))).to.throw(ContractError, message);
    });
  }

  it('names the file and line of what only the validator finds wrong', () => {
    const ambiguous = `\n\n${root(sequence(element('a', 'xs:int', 'minOccurs="0"'), element('a', 'xs:int')))}`;
    for (const [place, files] of [
      [/a\.wsdl:4: /, { 'a.wsdl': `\n${echoWsdl(xsd(ambiguous))}` }],
      [/b\.xsd:3: /, { 'a.wsdl': echoWsdl(xsd('<xs:include schemaLocation="b.xsd"/>')), 'b.xsd': xsd(ambiguous) }],
    ] as const) {
      const { schema } = loadContract(writeFiles(files)).services[0];
      expect(() => verifySchema('a.wsdl', schema))
        .to.throw(ContractError, place)
        .with.property('reason')
        .that.includes('not determinist');
    }
  });
});

describe('remote documents', () => {
  const served: Record<string, string> = {
    '/svc?wsdl': echoWsdl(xsd(importing('svc?xsd=1') + rootOf('o:code'))),
    '/svc?xsd=1': other(CODE),
    '/local': echoWsdl(xsd(importing('file:///o.xsd'))),
  };
  const requests: string[] = [];
  const server = createServer(({ url = '' }, response) => {
    requests.push(url);
    response.writeHead(url in served ? 200 : 404).end(served[url]);
  });
  const at = (path: string) => `http://127.0.0.1:${(server.address() as AddressInfo).port}${path}`;
  before(() => once(server.listen(0, '127.0.0.1'), 'listening'));
  after(() => server.close().closeAllConnections());

  it('are fetched only on request', async () => {
    expect(() => loadContract(at('/svc?wsdl'))).to.throw(ContractError, '--fetch');
    const { documents } = loadContract(at('/svc?wsdl'), { fetched: await fetchDocuments(at('/svc?wsdl')) });
    expect(documents.documents).to.have.keys('svc-wsdl.wsdl', 'svc-xsd-1.xsd');
    expect(requests).to.deep.equal(['/svc?wsdl', '/svc?xsd=1']);
  });

  it('are reported when absent, and cannot import a local file', async () => {
    expect(await fetchDocuments(at('/gone')).catch(String)).to.include('the server answered 404');
    expect(await fetchDocuments(at('/local')).catch(String)).to.include('is not an HTTP address');
  });
});
