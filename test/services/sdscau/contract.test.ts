import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { compareContracts } from '../../support/compare-contracts.js';
import { temporaryFolder } from '../../support/folders.js';
import { describeWithReference, projectRoot, referencePath } from '../../support/reference.js';

describeWithReference('../specs', "SDSCAU's contract", () => {
  it('is the one that the specification prints', () => {
    const text = readFileSync(referencePath('../specs/sdscau.txt'), 'utf8');
    const printed = text
      .slice(text.indexOf('<wSDL:definitions'))
      .replaceAll('```', '')
      // The damage that scanning did.
      .replaceAll('wSDL', 'wsdl')
      .replace(/">(\s+message=)/g, '"$1')
      .replace('(\\d{1,4})', '(/\\d{1,4})');
    const file = join(temporaryFolder(), 'printed.wsdl');
    writeFileSync(file, printed);
    expect(compareContracts(join(projectRoot, 'wsdl/sdscau/PostalTraders.wsdl'), file)).to.eql([
      // Section 3.2.1 answers a call without messages with a NOK.
      'submitMessagesRequest/messages: occurs 0..n, published 1..n',
    ]);
  });
});
