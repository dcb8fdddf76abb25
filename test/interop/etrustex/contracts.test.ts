import { join } from 'node:path';
import { expect } from 'chai';
import { CONTRACTS } from '../../../src/services/etrustex/soap/contracts.js';
import { publishedContracts } from '../../services/etrustex/support/published.js';
import { compareContracts } from '../../support/compare-contracts.js';
import { describeWithReference, projectRoot, referencePath } from '../../support/reference.js';

const OPEN = [
  'UBLExtensions Signature ExternalReference LineResponse EncryptionInformation Timestamp',
  'Language PostalAddress PhysicalLocation PartyTaxScheme PartyLegalEntity Contact Person',
  'ServiceProviderParty PowerOfAttorney FinancialAccount',
  'ContactInformation DocumentIdentification Manifest Scope TechnicalHeader',
].join(' ');

/** Each deliberate difference, by its reason. */
const REASONS = {
  'the content is open, so anything is kept': RegExp(
    `/(${OPEN.replaceAll(' ', '|')}): ours (lacks|adds the optional \\(any\\))`,
  ),
  'real clients leave ValidationResult out': /ValidationResult/,
  'one set of components serves UBL 2.0 and 2.1':
    /adds the optional (attribute languageLocaleID|IndustryClassificationCode, ServiceProviderParty, PowerOfAttorney, FinancialAccount)$|\/Person: occurs 0\.\.n/,
  'ours takes more values': /: (pattern|minLength) is none/,
  'the use case has this attribute': /adds the optional attribute documentSize$/,
  'only xsi:type could name these': /ours lacks the subtype|X509SubjectName(: ours adds the subtype|\/\()/,
  'the node never writes these in a reply':
    /^\w+Response\/.*(ours lacks the optional|ReferenceID: occurs 1\.\.1|mimeCode: required is true)/,
  'a status always has an entry': /DocumentReferenceResponseRelatedDocs: occurs 1\.\.n, published 0\.\.n/,
  'it is bound to JMS only': /lacks the port type submitDocumentPortType/,
};

describeWithReference('etrustex', 'e-TrustEx contracts', () => {
  it('has every published WSDL', () => expect([...CONTRACTS.keys()]).to.have.members([...publishedContracts.keys()]));

  for (const [name, path] of publishedContracts) {
    it(`${name} differs from the published one only on purpose`, () => {
      const differences = compareContracts(
        join(projectRoot, 'wsdl/etrustex', `${name}.wsdl`),
        referencePath('etrustex', path),
      );
      expect(
        differences.filter((difference) => !Object.values(REASONS).some((reason) => reason.test(difference))),
      ).to.eql([]);
    });
  }
});
