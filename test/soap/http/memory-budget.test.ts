import { expect } from 'chai';
import { MemoryBudget } from '../../../src/soap/http/memory-budget.js';

const MIB = 1024 * 1024;

describe('the memory budget', () => {
  it('lets one large request pass the limit, and keeps a bounded room for modest ones beside it', () => {
    const budget = new MemoryBudget(3 * MIB);
    budget.take(2 * MIB, 0);
    budget.take(2 * MIB, 2 * MIB);
    expect(() => budget.take(MIB, 0)).to.throw('too many large requests');
    budget.take(MIB / 2, 0);
    budget.take(MIB / 2, 0);
    expect(() => budget.take(1, 0)).to.throw('too many large requests');
    expect(() => budget.take(1, MIB / 2)).to.throw('too many large requests');
    budget.giveBack(4 * MIB);
    budget.take(MIB, MIB / 2);
  });

  it('collects only when what was given back would take it past the limit', () => {
    let collections = 0;
    const budget = new MemoryBudget(10 * MIB, () => collections++);
    const counts = [1, 2, 3, 4].map(() => {
      budget.take(4 * MIB, 0);
      budget.giveBack(4 * MIB);
      return collections;
    });
    expect(counts).to.eql([0, 0, 1, 1]);
  });

  it('collects a copy at once where it would take it past the limit', () => {
    let collections = 0;
    const budget = new MemoryBudget(10 * MIB, () => collections++);
    budget.take(6 * MIB, 0);
    const counts = [3, 3].map((mebibytes) => (budget.discardNow(mebibytes * MIB), collections));
    expect(counts).to.eql([0, 1]);
  });
});
