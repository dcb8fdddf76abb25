export const Tag = {
  boolean: 1,
  integer: 2,
  bitString: 3,
  octetString: 4,
  oid: 6,
  generalizedTime: 0x18,
  sequence: 0x30,
  set: 0x31,
} as const;

const CONSTRUCTED = 0x20;
const INDEFINITE_LENGTH = 0x80;
const MAX_INDEFINITE_DEPTH = 20;

/**
 * A lazy view of one ASN.1 value. Signatures are checked over the bytes as they came, and a revocation list can have
 * too many entries to turn each into objects, so outer structures are split here and the ASN.1 library reads the parts.
 * Bytes that do not fit throw a `RangeError`.
 */
export class Der {
  readonly tag: number;
  private readonly contentStart: number;
  private readonly contentEnd: number;
  private readonly end: number;

  constructor(
    private readonly bytes: Buffer,
    private readonly start: number = 0,
    limit: number = bytes.length,
    depth: number = 0,
  ) {
    this.tag = bytes.readUInt8(start);
    const first = bytes.readUInt8(start + 1);
    if (first === INDEFINITE_LENGTH) {
      // Some time-stamp authorities write BER.
      if (depth > MAX_INDEFINITE_DEPTH) throw new RangeError('The ASN.1 value is nested too deeply.');
      this.contentStart = this.contentEnd = start + 2;
      while (bytes.readUInt16BE(this.contentEnd) !== 0) {
        this.contentEnd = new Der(bytes, this.contentEnd, limit, depth + 1).end;
      }
      this.end = this.contentEnd + 2;
    } else {
      const lengthBytes = first > 0x80 ? first - 0x80 : 0;
      this.contentStart = start + 2 + lengthBytes;
      this.end = this.contentEnd =
        this.contentStart + (lengthBytes > 0 ? bytes.readUIntBE(start + 2, lengthBytes) : first);
    }
    if (this.end > limit) throw new RangeError('The ASN.1 value is cut short.');
  }

  /** The value with its tag and length. */
  get raw(): Buffer {
    return this.bytes.subarray(this.start, this.end);
  }

  get content(): Buffer {
    return this.bytes.subarray(this.contentStart, this.contentEnd);
  }

  /** The bytes of an OCTET STRING, which BER may split into pieces. */
  get octets(): Buffer {
    return this.tag & CONSTRUCTED ? Buffer.concat(this.children.map((piece) => piece.content)) : this.content;
  }

  get oid(): string {
    const arcs: number[] = [];
    let arc = 0;
    for (const byte of this.content) {
      arc = arc * 128 + (byte & 0x7f);
      if (byte & 0x80) continue;
      if (arcs.length > 0) arcs.push(arc);
      else arcs.push(...(arc < 80 ? [Math.floor(arc / 40), arc % 40] : [2, arc - 80]));
      arc = 0;
    }
    return arcs.join('.');
  }

  get children(): Der[] {
    const children: Der[] = [];
    for (let position = this.contentStart; position < this.contentEnd;) {
      const child = new Der(this.bytes, position, this.contentEnd);
      children.push(child);
      position = child.end;
    }
    return children;
  }

  /** The child at an index; a negative one counts from the end. */
  at(index: number): Der {
    const child = this.children.at(index);
    if (!child) throw new RangeError('The ASN.1 value lacks a field.');
    return child;
  }

  /** The child tagged `[number]`. */
  field(number: number): Der | undefined {
    return this.children.find((child) => child.tag === 0xa0 + number);
  }
}

export function encodeDer(tag: number, ...parts: Uint8Array[]): Buffer {
  const content = Buffer.concat(parts);
  const length: number[] = [];
  for (let rest = content.length; rest > 0; rest >>>= 8) length.unshift(rest & 0xff);
  const header = content.length < 0x80 ? [tag, content.length] : [tag, 0x80 + length.length, ...length];
  return Buffer.concat([Buffer.from(header), content]);
}

/** An INTEGER from the big-endian bytes of a number without a sign. */
export function encodeUnsigned(bytes: Uint8Array): Buffer {
  const first = bytes.findIndex((byte) => byte !== 0);
  const digits = bytes.subarray(first < 0 ? bytes.length : first);
  return encodeDer(Tag.integer, Buffer.alloc((digits[0] ?? 0x80) & 0x80 ? 1 : 0), digits);
}
