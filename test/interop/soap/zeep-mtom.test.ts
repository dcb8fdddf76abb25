import { join } from 'node:path';
import { expect } from 'chai';
import { serveShop, stopServers } from '../../soap/support/shop.js';
import { runPython } from '../../support/programs.js';

describe('zeep and MTOM replies', () => {
  after(stopServers);

  it('gets a part byte for byte in both SOAP versions, with the line breaks at its ends', async () => {
    const { url, records } = await serveShop({ mtom: 'always' });
    const hex = Buffer.from('\nfirst\r\n\r\nlast\r\n').toString('hex');
    expect(await runPython(join(import.meta.dirname, 'zeep_copy.py'), [url, hex])).to.equal(`${hex}\n${hex}\n`);
    expect(records.at(-1).replyXml).to.include('xop:Include');
  });
});
