import { readFileSync } from 'node:fs';
import { expect } from 'chai';
import { consignmentElement, identifierQueryElement, identifiersSchema } from '../../../src/generated/efti/index.js';
import { criteriaOf, violationOf } from '../../../src/services/efti/edelivery/payloads.js';
import { Registry } from '../../../src/services/efti/registry/registry.js';
import { SUBSETS } from '../../../src/services/efti/requests/subsets.js';
import { datasetOf, LITHUANIAN } from '../../../src/services/efti/sandbox/consignments.js';
import type { EftiContext } from '../../../src/services/efti/settings.js';
import { parseXml } from '../../../src/xml/parse.js';
import { Schema } from '../../../src/xml/schema.js';
import { attributeOf, childElements, findElements, textOf, type XmlElement } from '../../../src/xml/tree.js';
import { compareSchemas } from '../../support/compare-contracts.js';
import { describeWithReference, referencePath } from '../../support/reference.js';
import type { TestSandbox } from '../../support/sandbox.js';
import { as4Partner, type As4Partner, ED } from './partner.js';
import {
  complete,
  DATASET,
  elements,
  fakePlatform,
  namesIn,
  officer,
  register,
  startGate,
  textsOf,
} from './support.js';

const pathOf = (name: string) => referencePath('efti/xsd', name);
const load = (name: string) => parseXml(readFileSync(pathOf(name))).root;
const all = (parent: XmlElement | undefined, name: string) =>
  (parent ? childElements(parent) : []).filter((one) => one.name === name);
const text = (parent: XmlElement | undefined, name: string) => all(parent, name).map(textOf)[0];

describeWithReference('efti', 'eFTI against the published schemas and cases', () => {
  let sandbox: TestSandbox;
  let latvia: As4Partner;
  before(async () => {
    sandbox = await startGate({ datasetSchema: pathOf('consignment-common.xsd') });
    latvia = await as4Partner(sandbox, 'gate', 'eu-lv01', { country: 'LV' });
  });
  after(() => Promise.all([sandbox.stop(), latvia.close()]));

  it('differs from gate.xsd only on purpose', () => {
    // Code lists are patterns here; another test compares what they let through.
    const isCodeList = (line: string) =>
      /\/(modeCode|code|categoryCode): (pattern|number of enumerated values) is/.test(line);
    const differences = compareSchemas('xsd/efti/edelivery.xsd', pathOf('edelivery/gate.xsd'));
    expect(differences.filter((line) => !isCodeList(line))).to.deep.equal([
      // The dataset is passed on unread.
      'uilResponse: ours lacks the optional consignment',
      'uilResponse: ours adds the optional (any)',
      // Only an xsi:type that turns an acknowledgement into another response would need these.
      'postFollowUpResponse: ours lacks the subtype IdentifierResponse, UILResponse',
    ]);
  });

  it('takes the published messages', () => {
    for (const name of [
      'save-identifiers',
      'identifier-query',
      'identifier-response',
      'uil-query',
      'uil-response',
      'uil-response-404',
      'follow-up-request',
    ]) {
      expect(violationOf(load(`examples/${name}.xml`)), name).to.equal(undefined);
    }
  });

  it('has exactly the published code lists', () => {
    const schema = new Schema(identifiersSchema);
    const letters = [...'ABCDEFGHIJKLMNOPQRSTUVWXYZ'];
    const pairs = letters.flatMap((first) => letters.map((second) => first + second));
    const equipment = (categoryCode: string, code: string) => ({
      usedTransportEquipment: { categoryCode, registrationCountry: { code } },
    });
    const lists = {
      'ISO_ISOTwo-letterCountryCode_SecondEdition2006': (code: string) => equipment(undefined, code),
      UNECE_TransportEquipmentCategoryCode_D23A: (code: string) => equipment(code, 'LT'),
      UNECE_TransportModeCode_2: (modeCode: string) => ({
        mainCarriageTransportMovement: { dangerousGoodsIndicator: 0, modeCode },
      }),
    };
    for (const [file, content] of Object.entries(lists)) {
      const published = findElements(load(`codes/${file}.xsd`), ({ name }) => name === 'enumeration').map((one) =>
        attributeOf(one, 'value'),
      );
      const isValid = (code: string) =>
        !schema.check(
          parseXml(
            `<consignment xmlns="http://efti.eu/v1/consignment/identifier">${elements(content(code))}</consignment>`,
          ).root,
        );
      expect([...new Set([...published, ...pairs, ...'0123456789', 'T8', 'T15'])].filter(isValid)).to.deep.equal(
        published,
      );
    }
  });

  it("knows the published subsets, and the sandbox's platform filters by them", () => {
    const schema = load('consignment-common.xsd');
    const idsIn = (element: XmlElement) =>
      findElements(element, ({ name }) => name === 'subset').map((one) => attributeOf(one, 'id'));
    expect([...SUBSETS, 'identifier']).to.have.members([...new Set(idsIn(schema))]);
    const type = childElements(schema).find((one) => attributeOf(one, 'name') === 'SupplyChainConsignment');
    const members = new Map(
      findElements(type, ({ name }) => name === 'element').map((one) => [attributeOf(one, 'name'), idsIn(one)]),
    );
    const served = (subsets: string[]) => namesIn(parseXml(datasetOf(LITHUANIAN[1], subsets)).root);
    for (const id of SUBSETS.filter((one) => /^(EU|LT|EE01)/.test(one))) {
      expect(served([id]), id).to.deep.equal(served([]).filter((name) => members.get(name).includes(id)));
    }
  });

  it('passes the largest published dataset on whole, and stops one that is not valid', async () => {
    const platform = await fakePlatform();
    try {
      await register(sandbox, 'platforms/acme', { url: platform.url });
      const uil = { gateId: 'eu-lt25', platformId: 'acme', datasetId: 'd' };
      const relay = () => latvia.ask(`<uilQuery ${ED} requestId="q">${elements({ uil, subsetId: 'full' })}</uilQuery>`);
      const contentOf = (root: XmlElement) =>
        findElements(root, () => true).map((one) => [
          one.name,
          textOf(one),
          one.attributes.filter((a) => !a.namespace).map((a) => a.value),
        ]);
      const original = load('examples/consignment-common.xml');
      platform.answer = () => complete(original.document.text);
      expect(contentOf(childElements((await relay()).root)[0])).to.deep.equal(contentOf(original));
      expect(contentOf((await officer(() => sandbox).finish(DATASET, { uil })).result)).to.deep.equal(
        contentOf(original),
      );
      platform.answer = () => complete('<consignment><colour/></consignment>');
      expect((await relay()).verdict).to.match(/^uilResponse 502 The dataset is not valid.*colour/);
    } finally {
      await platform.close();
    }
  });

  // The cases leave out what does not matter to them and keep no order, so they are completed to valid messages.
  it('passes the 64 identifier-search cases', async () => {
    const country = (parent: XmlElement) => ({ code: text(all(parent, 'registrationCountry')[0], 'code') ?? 'SE' });
    const consignmentOf = (source: XmlElement) => ({
      mainCarriageTransportMovement: all(source, 'mainCarriageTransportMovement').map((movement) => ({
        dangerousGoodsIndicator: text(movement, 'dangerousGoodsIndicator') ?? false,
        modeCode: text(movement, 'modeCode') ?? '4',
        usedTransportMeans: all(movement, 'usedTransportMeans').map((means) => ({
          id: text(means, 'id'),
          registrationCountry: country(means),
        })),
      })),
      usedTransportEquipment: all(source, 'usedTransportEquipment').map((equipment) => ({
        carriedTransportEquipment: all(equipment, 'carriedTransportEquipment').map((one) => ({ id: text(one, 'id') })),
        id: text(equipment, 'id'),
        registrationCountry: country(equipment),
      })),
    });
    const { database } = sandbox.context;
    const registry = new Registry(sandbox.context as EftiContext);
    let passed = 0;
    for (const group of all(load('testing/identifier-query-test-cases.xml'), 'dataGroup')) {
      await database.transaction(async (tx) => {
        for (const platformId of ['platform-lt-001', 'cases']) await registry.removePlatform(tx, platformId);
        for (const dataset of all(group, 'dataset')) {
          const content = elements(consignmentOf(all(dataset, 'consignment')[0]));
          const { root } = parseXml(
            `<consignment xmlns="http://efti.eu/v1/consignment/identifier">${content}</consignment>`,
          );
          await registry.save(tx, {
            platformId: 'cases',
            datasetId: text(dataset, 'id'),
            consignment: consignmentElement.read(root),
          });
        }
      });
      for (const testCase of all(group, 'testCase')) {
        const [query] = all(testCase, 'query');
        const type = attributeOf(all(query, 'identifier')[0], 'type');
        const filters = Object.fromEntries(
          ['registrationCountryCode', 'modeCode', 'dangerousGoodsIndicator'].map((name) => [name, text(query, name)]),
        );
        const request = `<identifierQuery ${ED} requestId="q"><identifier${type ? ` type="${type}"` : ''}>${text(query, 'identifier')}</identifier>${elements(filters)}</identifierQuery>`;
        const found = await registry.search(criteriaOf(identifierQueryElement.read(parseXml(request).root)));
        expect(
          found.map(({ uil }) => uil.datasetId),
          request,
        ).to.have.members(textsOf(testCase, 'result'));
        passed++;
      }
    }
    expect(passed).to.equal(64);
  });
});
