import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect } from 'chai';
import { Binary } from '../../src/binding/binary.js';
import type { ElementCodec } from '../../src/binding/service.js';
import { describeContract } from '../../src/codegen/describe.js';
import { loadContract } from '../../src/contract/load.js';
import { DeclaredFault } from '../../src/soap/fault.js';
import { parseXml } from '../../src/xml/parse.js';
import { Schema } from '../../src/xml/schema.js';
import { childElements, expandedName, XSI_NAMESPACE, type XmlElement } from '../../src/xml/tree.js';
import { temporaryFolder } from './folders.js';

export const wsdlFilesIn = (folder: string) =>
  readdirSync(folder, { recursive: true, encoding: 'utf8' })
    .filter((name) => name.endsWith('.wsdl'))
    .sort();

/** Writes files to a new folder, and returns the path of the first. */
export function writeFiles(files: Record<string, string | Uint8Array>) {
  const folder = temporaryFolder();
  for (const [name, content] of Object.entries(files)) {
    mkdirSync(dirname(join(folder, name)), { recursive: true });
    writeFileSync(join(folder, name), content);
  }
  return join(folder, Object.keys(files)[0]);
}

export const xsd = (content: string, attributes = 'targetNamespace="urn:t" elementFormDefault="qualified"') =>
  `<xs:schema xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:t="urn:t" ${attributes}>${content}</xs:schema>`;

export const definitions = (content: string) =>
  `<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" xmlns:soap="http://schemas.xmlsoap.org/wsdl/soap/" xmlns:xs="http://www.w3.org/2001/XMLSchema" xmlns:t="urn:t" targetNamespace="urn:t">${content}</definitions>`;

/** A WSDL whose one operation takes and returns `t:root`. */
export const echoWsdl = (types: string) =>
  definitions(`<types xmlns:w="urn:w">${types.replaceAll('<xs:schema ', '<xs:schema xmlns="" ')}</types>
    <message name="m"><part name="p" element="t:root"/></message>
    <portType name="Echo"><operation name="Echo"><input message="t:m"/><output message="t:m"/></operation></portType>
    <binding name="b" type="t:Echo"><soap:binding/><operation name="Echo"><input><soap:body/></input><output><soap:body/></output></operation></binding>
    <service name="EchoService"><port name="p" binding="t:b"><soap:address location="http://localhost/"/></port></service>`);

export function openWsdl(path: string) {
  const contract = loadContract(path);
  return { contract, ...describeContract(contract, DeclaredFault) };
}

/** The codec of `t:root` among some declarations, and shorthands that also validate. */
export function rootCodec(declarations: string, files: Record<string, string> = {}) {
  const { contract, services, codecOf } = openWsdl(writeFiles({ 'echo.wsdl': echoWsdl(xsd(declarations)), ...files }));
  const { element } = contract.services[0].operations[0].input.body[0];
  const codec = codecOf(element);
  const schema = new Schema(services[0].schema);
  const parse = (content: string, attributes = '') =>
    parseXml(`<root xmlns="urn:t" xmlns:xsi="${XSI_NAMESPACE}" ${attributes}>${content}</root>`).root;
  return {
    contract,
    element,
    codec,
    schema,
    parse,
    read: (content: string, attributes?: string) => codec.read(valid(schema, parse(content, attributes))),
    /** What is inside the root, without the prefix of `urn:t`. */
    write: (value: unknown) => {
      const { document, contentStart } = valid(schema, parseXml(codec.write(value)).root);
      return document.text
        .slice(contentStart)
        .replace(/<[^<]*$/, '')
        .replace(/(?<=<\/?)t:/g, '');
    },
  };
}

function valid(schema: Schema, element: XmlElement) {
  expect(schema.check(element), element.document.text.slice(0, 2000)).to.equal(undefined);
  return element;
}

const ATTACHED = Binary.from('attached');
const attachments = {
  resolve: () => ATTACHED,
  part: () => ATTACHED,
  attach: () => 'cid:attached',
  content: (binary: Binary) => binary.inMemory!.toString('base64'),
};

/** A value in which elements and binaries can be compared by what they hold. */
export function comparable(value: unknown): unknown {
  if (value instanceof Binary) return `${value.contentType} ${value.inMemory?.toString('hex')}`;
  if (Array.isArray(value)) return value.map(comparable);
  if (typeof value !== 'object' || value === null) return value;
  if (!('document' in value && 'contentStart' in value)) {
    return Object.fromEntries(Object.entries(value).map(([key, each]) => [key, comparable(each)]));
  }
  const { document, start, end } = value as XmlElement;
  return document.text.slice(start, end).replace(/ xmlns(:\w+)?="[^"]*"/g, '');
}

/** Every element's name, in order, except where the schema leaves the order free. */
const outline = (element: XmlElement, sort: boolean): string => {
  const children = childElements(element).map((child) => outline(child, sort));
  return `${expandedName(element)}(${(sort ? children.sort() : children).join()})`;
};

/** A valid document is read, written as a valid document with the same elements, and read as the same value. */
export function expectRoundTrip(codec: ElementCodec<unknown>, schema: Schema, xml: string, { anyOrder = false } = {}) {
  const original = valid(schema, parseXml(xml).root);
  const value = codec.read(original, attachments);
  const written = valid(schema, parseXml(codec.write(value, attachments)).root);
  expect(outline(written, anyOrder)).to.equal(outline(original, anyOrder));
  expect(comparable(codec.read(written, attachments))).to.deep.equal(comparable(value));
}

/** Declares `t:root` with an anonymous complex type. */
export const root = (content: string, attributes = '') =>
  `<xs:element name="root"><xs:complexType ${attributes}>${content}</xs:complexType></xs:element>`;

export const sequence = (...particles: string[]) => `<xs:sequence>${particles.join('')}</xs:sequence>`;

export const element = (name: string, type = 'xs:string', attributes = '') =>
  `<xs:element name="${name}" type="${type}" ${attributes}/>`;

export const restricted = (name: string, base: string, facets: Record<string, string | number | string[]>) => {
  const markup = Object.entries(facets).flatMap(([facet, values]) =>
    [values].flat().map((value) => `<xs:${facet} value="${value}"/>`),
  );
  return `<xs:simpleType name="${name}"><xs:restriction base="${base}">${markup.join('')}</xs:restriction></xs:simpleType>`;
};
