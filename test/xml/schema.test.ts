import { expect } from 'chai';
import { parseXml } from '../../src/xml/parse.js';
import { Schema } from '../../src/xml/schema.js';
import { childElements } from '../../src/xml/tree.js';

const xsd = (content) => `<schema xmlns="http://www.w3.org/2001/XMLSchema">${content}</schema>`;
const documents = {
  'main/entry.xsd': xsd('<include schemaLocation="../shared/list.xsd"/>'),
  'shared/list.xsd': `<?xml version="1.0" encoding="UTF-16"?>${xsd(`
    <element name="list"><complexType><sequence>
      <element name="n" type="int" maxOccurs="unbounded"/><element name="text" type="string" minOccurs="0"/>
    </sequence></complexType></element>`)}`,
};

describe('Schema', () => {
  const schema = new Schema({ entry: 'main/entry.xsd', documents });
  const check = (source) => schema.check(childElements(parseXml(`<outer>\n${source}</outer>`).root)[0]);

  it('accepts a valid element, even with more than 10 MB of text', () => {
    expect(check(`<list><n>1</n><text>${'x'.repeat(11_000_000)}</text></list>`)).to.equal(undefined);
  });

  it('names the first wrong element, what was expected, and its line in the whole document', () => {
    const violation = check('<list\r\n>\r\n<text/>\n<n>x</n></list>');
    expect(violation.message).to.match(/Element 'text'.*Expected is \( n \)/);
    expect(violation.line).to.equal(4);
  });

  it('counts lines past 65,535', () => {
    expect(check(`<list>${'\n'.repeat(70_000)}<n>x</n></list>`).line).to.equal(70_002);
  });

  it('shortens a long value and keeps the explanation', () => {
    const { message } = check(`<list><n>${'x'.repeat(5000)}</n></list>`);
    expect(message).to.have.length.below(400).and.include('xs:int');
  });

  it('refuses an element that has no declaration', () => {
    expect(check('<other/>').message).to.include('No matching global declaration');
  });

  it('reads no schema from the disk', () => {
    const entry = xsd(`<include schemaLocation="file://${import.meta.filename}"/>`);
    expect(() => new Schema({ entry: 'entry.xsd', documents: { 'entry.xsd': entry } })).to.throw(/Failed to load/);
  });
});
