import { expect } from 'chai';
import { Budget } from '../../../src/security/signature/budget.js';
import { expectRefusal } from '../pki/support.js';
import { enveloped, fill, filter2, reference, template, verifyText } from './support.js';

describe('verifying off the main thread', () => {
  const rows = `<row>${'x'.repeat(1000)}</row>`.repeat(1100);
  const references = reference('', enveloped + filter2(['subtract', '//note']));
  let small: string, large: string;
  before(async () => {
    small = await fill(`<r><row/>${template(references)}</r>`);
    large = await fill(`<r><rows>${rows}</rows><aside><note/></aside>${template(references)}</r>`);
  });

  /** Whether the event loop turned, and a small document was verified, while this one was being checked. */
  async function letsOthersRun(text: string) {
    const order = [];
    const later = new Promise((resolve) => setImmediate(resolve)).then(() => verifyText(small));
    await Promise.all([verifyText(text).then(() => order.push('first')), later.then(() => order.push('later'))]);
    return order[0] === 'later';
  }

  it('happens over 1 MB, for an XPath of unknown cost and for costly references', async () => {
    expect(await letsOthersRun(small)).to.be.false;
    expect(await letsOthersRun(large)).to.be.true;
    const unusual = reference('', enveloped + filter2(['subtract', '//row[2]']));
    expect(await letsOthersRun(await fill(`<r><row/>${template(unusual)}</r>`))).to.be.true;
    const costly = `<r><row Id="a">${'x'.repeat(200_000)}</row>${template(reference('#a').repeat(25))}</r>`;
    expect(await letsOthersRun(await fill(costly))).to.be.true;
  });

  it("reports on the caller's own nodes, for several documents at once", async () => {
    const [{ covers }] = await Promise.all([
      verifyText(large),
      expectRefusal(verifyText(large.replace('xx', 'xy')), 'changed'),
      verifyText(large.replace('<note/>', '<note>free</note>')),
    ]);
    expect(['r', 'rows', 'row', 'aside', 'note'].filter(covers)).to.deep.equal(['rows', 'row']);
  });

  it('finds the same elements behind repeated byte order marks', async () => {
    expect((await verifyText(`\uFEFF\uFEFF${large}`)).covers('rows')).to.be.true;
  });

  it('stops work that outlasts the time for XPath', () => {
    const budget = new Budget(0, 20);
    const endless = () => {
      for (;;);
    };
    expect(() => budget.timed(() => undefined, endless)).to.throw(/XPath transforms exceed the limit/);
  });
});
