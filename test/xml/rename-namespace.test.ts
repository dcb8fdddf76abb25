import { expect } from 'chai';
import { parseXml } from '../../src/xml/parse.js';
import { renameNamespace } from '../../src/xml/rename-namespace.js';

describe('renameNamespace', () => {
  const rename = (text: string) => renameNamespace(parseXml(text), 'urn:a', 'urn:b&c');

  it('changes default and prefixed declarations however they are spelled, and keeps the lines', () => {
    expect(rename(`<r xmlns = 'urn:a'\n xmlns:o="urn:o"><p:x xmlns:p="urn:&#97;"/></r>`)).to.equal(
      `<r xmlns = "urn:b&amp;c"\n xmlns:o="urn:o"><p:x xmlns:p="urn:b&amp;c"/></r>`,
    );
  });

  it('leaves text, comments and other attributes alone', () => {
    const rest = ` note=' xmlns="urn:a"' xmlnsx="urn:a"> xmlns="urn:a"<!-- xmlns="urn:a" --></r>`;
    expect(rename(`<r xmlns="urn:a"${rest}`)).to.equal(`<r xmlns="urn:b&amp;c"${rest}`);
  });
});
