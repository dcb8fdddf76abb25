import { XMIME_NAMESPACE } from '../binding/types.js';
import { XML_NAMESPACE, XSD_NAMESPACE } from '../xml/tree.js';
import { escapeAttribute } from '../xml/write.js';

export const SOAP_ENCODING_NAMESPACE = 'http://schemas.xmlsoap.org/soap/encoding/';
export const SWA_REF_NAMESPACE = 'http://ws-i.org/profiles/basic/1.1/xsd';

export function schemaText(namespace: string, lines: readonly string[], declarations: string = ''): string {
  const target = namespace === '' ? '' : ` targetNamespace="${escapeAttribute(namespace)}"`;
  const body = lines.map((line) => `  ${line}\n`).join('');
  return `<xs:schema xmlns:xs="${XSD_NAMESPACE}"${declarations}${target}>\n${body}</xs:schema>\n`;
}

const labelled = (type: string): string =>
  `<xs:complexType name="${type}"><xs:simpleContent><xs:extension base="xs:${type}">` +
  '<xs:attribute ref="xmime:contentType"/></xs:extension></xs:simpleContent></xs:complexType>';

const alias = (name: string, base: string): string =>
  `<xs:simpleType name="${name}"><xs:restriction base="xs:${base}"/></xs:simpleType>`;

const XML_ATTRIBUTES = { lang: 'string', space: 'NCName', base: 'anyURI', id: 'ID' };

const xml = schemaText(XML_NAMESPACE, [
  ...Object.entries(XML_ATTRIBUTES).map(([name, type]) => `<xs:attribute name="${name}" type="xs:${type}"/>`),
  '<xs:attributeGroup name="specialAttrs">',
  ...Object.keys(XML_ATTRIBUTES).map((name) => `  <xs:attribute ref="xml:${name}"/>`),
  '</xs:attributeGroup>',
]);

const xmime = schemaText(
  XMIME_NAMESPACE,
  [
    '<xs:attribute name="contentType" type="xs:string"/>',
    '<xs:attribute name="expectedContentTypes" type="xs:string"/>',
    labelled('base64Binary'),
    labelled('hexBinary'),
  ],
  ` xmlns:xmime="${XMIME_NAMESPACE}"`,
);

const swaRef = schemaText(SWA_REF_NAMESPACE, [alias('swaRef', 'anyURI')]);

// Literal contracts often carry encoded arrays for a binding that is left out, and Axis uses the simple types.
const ENCODED_TYPES = 'string boolean byte short int long integer decimal float double dateTime base64Binary';
const soapEncoding = schemaText(SOAP_ENCODING_NAMESPACE, [
  '<xs:attribute name="arrayType" type="xs:string"/>',
  '<xs:complexType name="Array"><xs:sequence>',
  '  <xs:any minOccurs="0" maxOccurs="unbounded" processContents="lax"/>',
  '</xs:sequence><xs:anyAttribute processContents="lax"/></xs:complexType>',
  ...ENCODED_TYPES.split(' ').map((type) => alias(type, type)),
  alias('base64', 'base64Binary'),
]);

/** Schemas that contracts use without shipping them, by namespace. */
export const SUPPLIED_SCHEMAS: ReadonlyMap<string, { name: string; text: string }> = new Map([
  [XML_NAMESPACE, { name: 'xml.xsd', text: xml }],
  [XMIME_NAMESPACE, { name: 'xmlmime.xsd', text: xmime }],
  [SWA_REF_NAMESPACE, { name: 'swaref.xsd', text: swaRef }],
  [SOAP_ENCODING_NAMESPACE, { name: 'soap-encoding.xsd', text: soapEncoding }],
]);
