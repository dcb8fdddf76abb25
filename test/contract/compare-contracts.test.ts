import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { compareContracts } from '../support/compare-contracts.js';
import { writeFiles } from '../support/contracts.js';
import { projectRoot } from '../support/reference.js';

const folder = join(projectRoot, 'fixtures/codegen');

function differencesAfter(from: string | RegExp, to: string) {
  const edited = ['shop.wsdl', 'shop.xsd'].map((name) => [
    name,
    readFileSync(join(folder, name), 'utf8').replace(from, to),
  ]);
  return compareContracts(writeFiles(Object.fromEntries(edited)), join(folder, 'shop.wsdl'));
}

describe('comparing contracts', () => {
  it('ignores names that never travel', () =>
    expect(differencesAfter(/(?<=[":])Context"/g, 'Other"')).to.deep.equal([]));

  for (const [from, to, difference] of [
    ['"urn:example:place"', '"x"', "Place: soapAction is 'x', published 'urn:example:place'"],
    ['"Line" maxOccurs="unbounded"', '"Line"', 'Order/Line: occurs 1..1, published 1..n'],
    ['type="xs:long"', 'type="xs:int"', "Receipt: type is 'xs:int', published 'xs:long'"],
    [
      /(<xs:element name="Street".*?>)(<.*?>)/,
      '$2$1',
      "Order/(choice)/(sequence): order is 'City Street', published 'Street City'",
    ],
    [/<xs:element name="constructor".*/, '', 'Order: ours lacks the optional constructor'],
    ['"sku" use="required"', '"sku"', 'SoldOut/@sku: required is false, published true'],
    [/<fault name="soldOut" message.*/, '', 'Place: ours lacks the fault SoldOut'],
    [/<soap(12)?:header [^>]*>(?=<\/output>)/g, '', 'Place output: ours lacks the header Session'],
    [/"Cancel"/g, '"Revoke"', 'Orders: ours lacks the operation Cancel'],
  ] as const) {
    it(`reports ${difference}`, () => expect(differencesAfter(from, to)).to.include(difference));
  }
});
