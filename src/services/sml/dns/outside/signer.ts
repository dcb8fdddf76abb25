import { HEADER_BYTES, uint, withLength } from '../wire.js';

interface SignedRequest {
  readonly message: Buffer;
  /** Takes each response in turn, and throws if it is not authentic. It is `false` for one that awaits a later MAC. */
  verify(response: Buffer): boolean;
}

export type Signer = (message: Buffer, now: Date) => SignedRequest;

export const ADDITIONAL_COUNT = HEADER_BYTES - 2;
/** The class ANY and a TTL of zero, which a signature's record has. */
export const CLASS_AND_TTL = Buffer.concat([uint(2, 255), uint(4, 0)]);

/** For a server that takes updates by the sender's address. */
export const unsigned: Signer = (message) => ({ message, verify: () => true });

/** A name without compression. */
export function wireName(name: string): Buffer {
  const labels = name.split('.').filter(Boolean);
  return Buffer.concat([...labels.flatMap((label) => [uint(1, label.length), Buffer.from(label)]), uint(1, 0)]);
}

/** The message with a signature as its last record. */
export function withSignature(message: Buffer, owner: string, type: number, data: Buffer): Buffer {
  const signed = Buffer.concat([message, wireName(owner), uint(2, type), CLASS_AND_TTL, withLength(data)]);
  signed.writeUInt16BE(message.readUInt16BE(ADDITIONAL_COUNT) + 1, ADDITIONAL_COUNT);
  return signed;
}
