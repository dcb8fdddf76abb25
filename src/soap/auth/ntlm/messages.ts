// The messages of MS-NLMP, section 2.2. Bytes that do not fit throw a `RangeError`.
import { createHmac } from 'node:crypto';
import { sameSecret } from '../credentials.js';

export interface NegotiateMessage {
  readonly kind: 'negotiate';
  readonly flags: number;
}

export interface AuthenticateMessage {
  readonly kind: 'authenticate';
  readonly user: string;
  readonly domain: string;
  /** `undefined` for NTLMv1 and for an anonymous login. */
  readonly response: Response | undefined;
}

export interface Response {
  readonly proof: Buffer;
  /** What the proof was computed over, after the server's challenge. */
  readonly blob: Buffer;
  /** The time of the challenge that it answers, which the client copied from it. */
  readonly challengedAt: number;
}

const SIGNATURE = Buffer.from('NTLMSSP\0');
const [NEGOTIATE, CHALLENGE, AUTHENTICATE] = [1, 2, 3];
const [UNICODE, OEM] = [0x1, 0x2];
/** REQUEST_TARGET, NTLM, TARGET_TYPE_DOMAIN and TARGET_INFO. */
const ALWAYS_SET = 0x0081_0204;
/** SIGN, SEAL, ALWAYS_SIGN, extended session security, 128, KEY_EXCH and 56. Clients insist on them; HTTP uses none. */
const GRANTED_ON_REQUEST = 0xe008_8030;
const Pair = { end: 0, computer: 1, domain: 2, timestamp: 7 } as const;
const NAME = 'SOAPSTONE';
const CHALLENGE_HEADER_BYTES = 56;
const V1_RESPONSE_BYTES = 24;
const PROOF_BYTES = 16;
const BLOB_HEADER_BYTES = 28;
/** A FILETIME counts tenths of microseconds from 1601. */
const MILLISECONDS_BEFORE_1970 = 11_644_473_600_000n;

export const isNtlm = (token: Buffer): boolean => token.subarray(0, SIGNATURE.length).equals(SIGNATURE);

export function readMessage(token: Buffer): NegotiateMessage | AuthenticateMessage {
  const type = isNtlm(token) && token.readUInt32LE(8);
  if (type === NEGOTIATE) return { kind: 'negotiate', flags: token.readUInt32LE(12) };
  if (type !== AUTHENTICATE) throw new RangeError("It is no client's NTLM message.");
  const field = (at: number): Buffer => {
    const [length, start] = [token.readUInt16LE(at), token.readUInt32LE(at + 4)];
    if (length > 0 && start + length > token.length) throw new RangeError('A field lies outside the message.');
    return token.subarray(start, start + length);
  };
  const encoding = encodingOf(token.readUInt32LE(60));
  const response = field(20);
  return {
    kind: 'authenticate',
    domain: field(28).toString(encoding),
    user: field(36).toString(encoding),
    response: response.length > V1_RESPONSE_BYTES ? readResponse(response) : undefined,
  };
}

function readResponse(response: Buffer): Response {
  const blob = response.subarray(PROOF_BYTES);
  let at = BLOB_HEADER_BYTES;
  while (blob.readUInt16LE(at) !== Pair.timestamp) at += 4 + blob.readUInt16LE(at + 2);
  const challengedAt = Number(blob.readBigUInt64LE(at + 4) / 10_000n - MILLISECONDS_BEFORE_1970);
  return { proof: response.subarray(0, PROOF_BYTES), blob, challengedAt };
}

export function writeChallenge({ flags }: NegotiateMessage, challenge: Buffer, time: number): Buffer {
  const timestamp = Buffer.alloc(8);
  timestamp.writeBigUInt64LE((BigInt(time) + MILLISECONDS_BEFORE_1970) * 10_000n);
  const target = Buffer.from(NAME, encodingOf(flags));
  const information = Buffer.concat([
    pair(Pair.domain, Buffer.from(NAME, 'utf16le')),
    pair(Pair.computer, Buffer.from(NAME, 'utf16le')),
    pair(Pair.timestamp, timestamp),
    pair(Pair.end, Buffer.alloc(0)),
  ]);
  const header = Buffer.alloc(CHALLENGE_HEADER_BYTES);
  const field = (at: number, { length }: Buffer, start: number): void => {
    header.writeUInt16LE(length, at);
    header.writeUInt16LE(length, at + 2);
    header.writeUInt32LE(start, at + 4);
  };
  SIGNATURE.copy(header);
  header.writeUInt32LE(CHALLENGE, 8);
  field(12, target, header.length);
  header.writeInt32LE(ALWAYS_SET | (flags & GRANTED_ON_REQUEST) | (flags & UNICODE || OEM), 20);
  challenge.copy(header, 24);
  field(40, information, header.length + target.length);
  return Buffer.concat([header, target, information]);
}

/** Whether the sender of an NTLMv2 response knows the password that has this NT hash. */
export function provesHash({ user, domain, response }: AuthenticateMessage, challenge: Buffer, hash: Buffer): boolean {
  if (!response) return false;
  const key = createHmac('md5', hash)
    .update(user.toUpperCase() + domain, 'utf16le')
    .digest();
  return sameSecret(response.proof, createHmac('md5', key).update(challenge).update(response.blob).digest());
}

function encodingOf(flags: number): BufferEncoding {
  return flags & UNICODE ? 'utf16le' : 'latin1';
}

function pair(id: number, value: Buffer): Buffer {
  return Buffer.concat([Buffer.from([id, 0, value.length, 0]), value]);
}
