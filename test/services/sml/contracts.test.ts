import { join } from 'node:path';
import { expect } from 'chai';
import { compareContracts } from '../../support/compare-contracts.js';
import { describeWithReference, projectRoot, referencePath } from '../../support/reference.js';

describeWithReference('sml', 'SML contracts', () => {
  const differences = (ours: string, published: string) =>
    compareContracts(join(projectRoot, 'wsdl/sml', `${ours}.wsdl`), referencePath('sml', published));

  for (const published of [
    'peppol/peppol-sml-manage-service-metadata-service-v1.wsdl',
    'bdmsl-4.2/ManageServiceMetadataService-1.0.wsdl',
  ]) {
    it(`differs from ${published} only in Read, whose endpoint clients omit, empty or make up`, () => {
      expect(differences('manage-service-metadata', published)).to.deep.equal(
        [
          ': occurs 0..1, published 1..1',
          '/LogicalAddress: occurs 0..1, published 1..1',
          "/LogicalAddress: type is 'xs:string', published 'xs:anyURI'",
          '/PhysicalAddress: occurs 0..1, published 1..1',
        ].map((difference) => `ReadServiceMetadataPublisherService/PublisherEndpoint${difference}`),
      );
    });
  }

  for (const [ours, published] of [
    ['manage-business-identifier', 'peppol/peppol-sml-manage-business-identifier-service-v1.wsdl'],
    ['manage-business-identifier', 'bdmsl-4.2/ManageBusinessIdentifierService-1.0.wsdl'],
    ['bdmsl', 'bdmsl-4.2/BDMSLService-1.0.wsdl'],
    ['bdmsl-admin', 'bdmsl-4.2/BDMSLAdminService-1.0.wsdl'],
    ['bdmsl-monitoring', 'bdmsl-5/BDMSLMonitoringService-1.0.wsdl'],
  ]) {
    it(`matches ${published}`, () => expect(differences(ours, published)).to.deep.equal([]));
  }
});
