import { setTimeout } from 'node:timers/promises';
import { expect } from 'chai';
import { Binary } from '../../../src/binding/binary.js';
import { Trees } from '../../../src/services/oro/trees.js';
import { DEFAULT_XML_LIMITS } from '../../../src/xml/parse.js';

describe("ORO's trees", () => {
  it('parses large messages in turn, also after a failure, and small ones at once', async () => {
    const trees = new Trees(DEFAULT_XML_LIMITS);
    const large = (name) => Binary.from(`<${name}>${' '.repeat(1 << 20)}</${name}>`);
    const seen = [];
    const note = ({ root }) => seen.push(root.name);
    await Promise.allSettled([
      trees.read(large('slow'), async (document) => {
        await setTimeout(100);
        note(document);
        throw new Error('Failed');
      }),
      trees.read(large('next'), note),
      trees.read(Binary.from('<small/>'), note),
    ]);
    expect(seen).to.eql(['small', 'slow', 'next']);
  });
});
