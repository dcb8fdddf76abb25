import { createHash } from 'node:crypto';
import { expect } from 'chai';
import { encodeDer, Tag } from '../../../src/security/pki/der.js';
import { verifyTimeStampToken } from '../../../src/security/xades/time-stamp-token.js';

const STAMPED = Buffer.from('signature');
const sequence = (...parts) => encodeDer(Tag.sequence, ...parts);
const tagged = (...parts) => encodeDer(0xa0, ...parts);
const oid = (hex) => encodeDer(Tag.oid, Buffer.from(hex, 'hex'));
const pkcs9 = (hex) => oid(`2a864886f70d0109${hex}`);
const hashOf = (bytes) => encodeDer(Tag.octetString, createHash('sha256').update(bytes).digest());
const attribute = (type, value) => sequence(pkcs9(type), encodeDer(Tag.set, value));
const [ONE, SHA256, TST_INFO] = [
  encodeDer(Tag.integer, Buffer.of(1)),
  sequence(oid('608648016503040201')),
  pkcs9('100104'),
];

/** The time in a token whose authority is unknown, so that it needs no signature. */
function timeIn(text: string, tag: number = Tag.generalizedTime) {
  const info = sequence(ONE, oid('2a03'), sequence(SHA256, hashOf(STAMPED)), ONE, encodeDer(tag, Buffer.from(text)));
  const authority = attribute('10022f', sequence(sequence(sequence(hashOf('nobody')))));
  const signer = sequence(
    ONE,
    ONE,
    SHA256,
    tagged(attribute('03', TST_INFO), attribute('04', hashOf(info)), authority),
  );
  const content = sequence(TST_INFO, tagged(encodeDer(Tag.octetString, info)));
  const signedData = sequence(ONE, encodeDer(Tag.set, SHA256), content, encodeDer(Tag.set, signer));
  return verifyTimeStampToken(sequence(oid('2a864886f70d010702'), tagged(signedData)), STAMPED, []).time.toJSON();
}

describe("A time-stamp's time", () => {
  it('is read with or without a fraction', () => {
    expect(timeIn('20240229030405Z')).to.equal('2024-02-29T03:04:05.000Z');
    expect(timeIn('20240102030405.5Z')).to.equal('2024-01-02T03:04:05.500Z');
    expect(timeIn('20240102030405.9999999Z')).to.equal('2024-01-02T03:04:05.999Z');
  });

  it('is refused in any other form, or if no such day exists', () => {
    const texts = [
      '20240102030405.1e400Z',
      '20240102030405+0100',
      '20240102030405',
      '20241399030405Z',
      '20230229030405Z',
    ];
    for (const text of texts) expect(() => timeIn(text), text).to.throw('has no valid time');
    expect(() => timeIn('20240102030405Z', 0x17)).to.throw('has no valid time');
  });
});
