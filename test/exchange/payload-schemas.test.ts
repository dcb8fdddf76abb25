import { expect } from 'chai';
import { z } from 'zod';
import { localTime, PayloadSchemas, startOfDay } from '../../src/exchange/index.js';
import { defineService } from '../../src/services/service.js';
import { parseXml } from '../../src/xml/parse.js';
import { startSandbox } from '../support/sandbox.js';

const xsd = (namespace, body) =>
  `<schema xmlns="http://www.w3.org/2001/XMLSchema" xmlns:a="urn:a" xmlns:b="urn:b" targetNamespace="${namespace}">${body}</schema>`;
const code = (name, length) =>
  `<simpleType name="${name}"><restriction base="string"><length value="${length}"/></restriction></simpleType>`;
const FORM = xsd(
  'urn:a',
  `<import namespace="urn:b" schemaLocation="http://example.invalid/b.xsd"/><include schemaLocation="../types.xsd"/>
  <import namespace="http://www.w3.org/XML/1998/namespace" schemaLocation="xml.xsd"/>
  <element name="Form"><complexType><attribute name="x" type="a:Two"/><attribute name="y" type="b:Three"/>
  <attribute name="z" type="a:Four"/><attribute ref="xml:lang"/></complexType></element>`,
);
const PARTS = [
  xsd('urn:b', code('Three', 3)),
  xsd('urn:a', `<include schemaLocation="common.xsd"/>${code('Two', 2)}`),
  `<schema xmlns="http://www.w3.org/2001/XMLSchema">${code('Four', 4)}</schema>`,
];

describe('payload schemas', () => {
  let sandbox, schemas;
  const set = (name, files, rules = {}) =>
    sandbox.admin('PUT', `/api/desk/schemas/${name}`, {
      xsd: files.map((file) => Buffer.from(file).toString('base64')),
      ...rules,
    });
  const violation = (name, text) => schemas.violation(name, parseXml(text).root);

  before(async () => {
    const start = (context) => {
      schemas = new PayloadSchemas(context, z.object({ signed: z.boolean().default(false) }));
      return { adminRoutes: schemas.adminRoutes() };
    };
    sandbox = await startSandbox({ services: [defineService({ name: 'desk', settings: z.object({}), start })] });
  });
  after(() => sandbox.stop());

  it('links imports and includes by namespace, wherever they point', async () => {
    const { body } = await set('form', [Buffer.from(`\uFEFF${FORM}`, 'utf16le'), ...PARTS], { signed: true });
    expect(body).to.eql({ name: 'form', namespace: 'urn:a', elements: ['Form'], rules: { signed: true } });
    expect(await schemas.list('urn:a')).to.eql([body]);
    expect(await schemas.list('urn:b')).to.eql([]);
    expect(await violation('form', '<Form xmlns="urn:a" x="12" y="123" z="1234" xml:lang="pl"/>')).to.equal(undefined);
    for (const name of 'xyz')
      expect(await violation('form', `\n<Form xmlns="urn:a" ${name}="1"/>`)).to.match(/^Line 2: .*length/);
  });

  it('overlooks an enveloped signature, and nothing else', async () => {
    await set('form', [FORM, ...PARTS]);
    const signature = '<Signature xmlns="http://www.w3.org/2000/09/xmldsig#"/>';
    expect(await violation('form', `<Form xmlns="urn:a">${signature}</Form>`)).to.equal(undefined);
    expect(await violation('form', `<Form xmlns="urn:a" x="1">${signature}</Form>`)).to.contain('length');
  });

  it('uses a replaced schema at once, and forgets a removed one', async () => {
    await set('n', [xsd('urn:n', '<element name="n" type="int"/>')]);
    expect(await violation('n', '<n xmlns="urn:n">x</n>')).to.contain('xs:int');
    await set('n', [xsd('urn:n', '<element name="n" type="string"/>')]);
    expect(await violation('n', '<n xmlns="urn:n">x</n>')).to.equal(undefined);
    expect((await sandbox.admin('DELETE', '/api/desk/schemas/n')).status).to.equal(204);
    expect(await violation('n', '<n xmlns="urn:n">x</n>')).to.contain('not registered');
    expect((await sandbox.admin('DELETE', '/api/desk/schemas/n')).status).to.equal(404);
  });

  it('refuses what is no usable schema, naming the file', async () => {
    const refusals = [
      [[FORM, ...PARTS.slice(1)], /^xsd: file-1.xsd:3: .*urn:b}Three is not declared/],
      [[FORM, '<html/>'], /^xsd: file-2.xsd:1: This is not an XML Schema/],
      [['<schema'], /^xsd: file-1.xsd:1/],
      [[PARTS[0]], /declares no element/],
    ];
    for (const [files, message] of refusals) {
      const { status, body } = await set('bad', files);
      expect(status).to.equal(400);
      expect(body.message).to.match(message);
    }
  });
});

describe('local time', () => {
  it('follows summer time', () => {
    expect(localTime(new Date('2030-06-30T22:00:05Z'), 'Europe/Prague')).to.equal('2030-07-01T00:00:05');
    expect(startOfDay('2030-03-31', 'Europe/Warsaw').toJSON()).to.equal('2030-03-30T23:00:00.000Z');
    expect(startOfDay('2030-04-01', 'Europe/Warsaw').toJSON()).to.equal('2030-03-31T22:00:00.000Z');
  });
});
