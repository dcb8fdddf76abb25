// As much of RFC 4178 as it takes to carry NTLM. Bytes that do not fit throw a `RangeError`.
import { Der, encodeDer, Tag } from '../../../security/pki/der.js';

const NTLM_MECHANISM = encodeDer(Tag.oid, Buffer.from('2b06010401823702020a', 'hex'));
const SPNEGO = '1.3.6.1.5.5.2';
const INITIAL_TOKEN = 0x60;
const ENUMERATED = 0x0a;
const ACCEPT_INCOMPLETE = 1;

export interface Negotiation {
  /** Whether it opens the negotiation, so that the answer must name the mechanism. */
  readonly first: boolean;
  readonly offersNtlm: boolean;
  /** `undefined` when the client has begun with a mechanism that it likes better, or with no token. */
  readonly token: Buffer | undefined;
}

export function readSpnego(bytes: Buffer): Negotiation {
  const outer = new Der(bytes);
  if (outer.tag !== INITIAL_TOKEN)
    return { first: false, offersNtlm: true, token: outer.at(0).field(2)?.at(0).content };
  if (outer.at(0).oid !== SPNEGO) return { first: true, offersNtlm: false, token: undefined };
  const fields = outer.at(1).at(0);
  const rank = (fields.field(0)?.at(0).children ?? []).findIndex(({ raw }) => raw.equals(NTLM_MECHANISM));
  return { first: true, offersNtlm: rank >= 0, token: rank === 0 ? fields.field(2)?.at(0).content : undefined };
}

/** Asks the client to go on with NTLM. */
export function continueSpnego({ first }: Negotiation, token?: Buffer): Buffer {
  const fields = [tagged(0, encodeDer(ENUMERATED, Buffer.of(ACCEPT_INCOMPLETE)))];
  if (first) fields.push(tagged(1, NTLM_MECHANISM));
  if (token) fields.push(tagged(2, encodeDer(Tag.octetString, token)));
  return tagged(1, encodeDer(Tag.sequence, ...fields));
}

const tagged = (number: number, value: Buffer): Buffer => encodeDer(0xa0 + number, value);
