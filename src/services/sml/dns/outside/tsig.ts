import { createHmac, timingSafeEqual } from 'node:crypto';
import { SmlError } from '../../errors.js';
import { HEADER_BYTES, uint, withLength } from '../wire.js';
import { ADDITIONAL_COUNT, CLASS_AND_TTL, type Signer, wireName, withSignature } from './signer.js';

export const TSIG_ALGORITHMS = ['hmac-sha256', 'hmac-sha384', 'hmac-sha512', 'hmac-sha1'] as const;

interface TsigKey {
  readonly name: string;
  readonly algorithm: (typeof TSIG_ALGORITHMS)[number];
  readonly secret: Buffer;
}

interface Tsig {
  /** The message as it was before it was signed. */
  readonly covered: Buffer;
  /** The time of signing and the allowed skew. */
  readonly timers: Buffer;
  readonly mac: Buffer;
  /** The error code and the other data. */
  readonly tail: Buffer;
}

const TSIG = 250;
const FUDGE_SECONDS = 300;
const MAX_UNSIGNED = 99;
const ERRORS: Readonly<Record<number, string>> = { 16: 'BADSIG', 17: 'BADKEY', 18: 'BADTIME', 22: 'BADTRUNC' };

/** Signs a request with a shared secret and verifies its responses (RFC 8945). */
export function tsigSigner({ name, algorithm, secret }: TsigKey): Signer {
  const macOf = (...parts: Buffer[]): Buffer =>
    createHmac(algorithm.replace('hmac-', ''), secret).update(Buffer.concat(parts)).digest();
  const keyFields = Buffer.concat([wireName(name), CLASS_AND_TTL, wireName(algorithm)]);

  return (message, now) => {
    const timers = Buffer.concat([uint(6, Math.floor(now.getTime() / 1000)), uint(2, FUDGE_SECONDS)]);
    const noError = uint(4, 0);
    let priorMac = macOf(message, keyFields, timers, noError);
    const data = Buffer.concat([wireName(algorithm), timers, withLength(priorMac), message.subarray(0, 2), noError]);
    let first = true;
    let pending: Buffer[] = [];

    // Each MAC covers the one before it, and so the request's time: a response cannot be replayed.
    function verify(response: Buffer): boolean {
      const tsig = readTsig(response);
      if (!tsig) {
        if (first || pending.push(response) > MAX_UNSIGNED) throw failure('did not sign its response');
        return false;
      }
      const code = tsig.tail.readUInt16BE();
      if (code !== 0) throw failure(`refused the TSIG key '${name}' with ${ERRORS[code] ?? code}`);
      const variables = first ? [keyFields, tsig.timers, tsig.tail] : [tsig.timers];
      const mac = macOf(withLength(priorMac), ...pending, tsig.covered, ...variables);
      if (mac.length !== tsig.mac.length || !timingSafeEqual(mac, tsig.mac)) throw failure('sent a wrong signature');
      [priorMac, first, pending] = [mac, false, []];
      return true;
    }
    return { message: withSignature(message, name, TSIG, data), verify };
  };
}

function failure(what: string): SmlError {
  return new SmlError('dns-signature', `The DNS server ${what}.`);
}

function readTsig(message: Buffer): Tsig | undefined {
  const [questions = 0, ...sections] = [4, 6, 8, ADDITIONAL_COUNT].map((offset) => message.readUInt16BE(offset));
  const additionals = message.readUInt16BE(ADDITIONAL_COUNT);
  if (additionals === 0) return undefined;

  let start = HEADER_BYTES;
  for (let count = questions; count > 0; count--) start = afterName(message, start) + 4;
  for (let count = sections.reduce((sum, size) => sum + size); count > 1; count--) {
    const length = afterName(message, start) + 8;
    start = length + 2 + message.readUInt16BE(length);
  }
  const type = afterName(message, start);
  if (message.readUInt16BE(type) !== TSIG) return undefined;

  const timers = afterName(message, type + 10);
  const macEnd = timers + 10 + message.readUInt16BE(timers + 8);
  const covered = Buffer.from(message.subarray(0, start));
  covered.writeUInt16BE(message.readUInt16BE(macEnd), 0);
  covered.writeUInt16BE(additionals - 1, ADDITIONAL_COUNT);
  return {
    covered,
    timers: message.subarray(timers, timers + 8),
    mac: message.subarray(timers + 10, macEnd),
    tail: message.subarray(macEnd + 2),
  };
}

function afterName(message: Buffer, start: number): number {
  for (let offset = start; ;) {
    const length = message.readUInt8(offset);
    if (length === 0 || length >= 0xc0) return offset + (length === 0 ? 1 : 2);
    offset += 1 + length;
  }
}
