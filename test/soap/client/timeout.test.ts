import { once } from 'node:events';
import { setFlagsFromString } from 'node:v8';
import { runInNewContext } from 'node:vm';
import { expect } from 'chai';
import { withTimeout } from '../../../src/soap/client/timeout.js';

const reasonOf = (signal: AbortSignal) => once(signal, 'abort').then(() => signal.reason.message);

describe('a time limit on a call', () => {
  it('still ends the call after a garbage collection', async () => {
    setFlagsFromString('--expose-gc');
    const ended = withTimeout(50, new AbortController().signal, reasonOf);
    setImmediate(runInNewContext('gc'));
    expect(await ended).to.equal('There was no answer within 50 ms.');
  });

  it('gives way to the outer signal', async () => {
    const outer = new AbortController();
    const ended = withTimeout(60_000, outer.signal, reasonOf);
    outer.abort(new Error('Stopping'));
    expect(await ended).to.equal('Stopping');
  });
});
