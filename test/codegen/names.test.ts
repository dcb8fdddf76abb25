import { expect } from 'chai';
import { camelCase, pascalCase } from '../../src/codegen/names.js';

describe('names', () => {
  for (const [xml, camel, pascal] of [
    ['ServiceMetadataPublisherID', 'serviceMetadataPublisherID', 'ServiceMetadataPublisherID'],
    ['ID', 'id', 'ID'],
    ['IDs', 'ids', 'IDs'],
    ['UBLVersionID', 'ublVersionID', 'UBLVersionID'],
    ['X509Data', 'x509Data', 'X509Data'],
    ['GET_ALL_STORES', 'getAllStores', 'GetAllStores'],
    ['dat_odesl', 'datOdesl', 'DatOdesl'],
    ['Get_x0020_Fares', 'getFares', 'GetFares'],
    ['a-b.c', 'aBC', 'ABC'],
    ['_3DSecure', '_3DSecure', '_3DSecure'],
    ['Číslo', 'číslo', 'Číslo'],
  ]) {
    it(`makes ${camel} and ${pascal} of ${xml}`, () =>
      expect([camelCase(xml), pascalCase(xml)]).to.deep.equal([camel, pascal]));
  }
});
