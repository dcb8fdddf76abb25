import { createHmac } from 'node:crypto';
import { expect } from 'chai';
import packet from 'dns-packet';
import { CLASS_AND_TTL, wireName, withSignature } from '../../../../src/services/sml/dns/outside/signer.js';
import { tsigSigner } from '../../../../src/services/sml/dns/outside/tsig.js';
import { uint, withLength } from '../../../../src/services/sml/dns/wire.js';

// That BIND and we accept each other's signatures is in test/interop. These are the responses that BIND never sends.
describe('SML: TSIG responses', () => {
  const key = { name: 'key', algorithm: 'hmac-sha256', secret: Buffer.from('secret') } as const;
  const response = packet.encode({ type: 'response', id: 1 });
  const timers = Buffer.concat([uint(6, 1), uint(2, 300)]);
  const request = (time = 1000) => tsigSigner(key)(packet.encode({ id: 1 }), new Date(time));
  const macOf = (signed: Buffer) => signed.subarray(-38, -6);

  function answer(prior: Buffer, skipped?: Buffer) {
    const first = [wireName(key.name), CLASS_AND_TTL, wireName(key.algorithm), timers, uint(4, 0)];
    const covered = [withLength(macOf(prior)), ...(skipped ? [skipped, response, timers] : [response, ...first])];
    const mac = createHmac('sha256', key.secret).update(Buffer.concat(covered)).digest();
    const data = [wireName(key.algorithm), timers, withLength(mac), uint(2, 1), uint(4, 0)];
    return withSignature(response, key.name, 250, Buffer.concat(data));
  }

  it('accepts an unsigned message only between signed ones', () => {
    const { message, verify } = request();
    const first = answer(message);
    expect([first, response, answer(first, response)].map(verify)).to.deep.equal([true, false, true]);
    expect(() => request().verify(response)).to.throw('[ERR-108] The DNS server did not sign');
  });

  it('refuses a changed response, and one to another request', () => {
    const changed = answer(request().message).fill(5, 3, 4);
    expect(() => request().verify(changed)).to.throw('wrong signature');
    expect(() => request(2000).verify(answer(request().message))).to.throw('wrong signature');
  });
});
