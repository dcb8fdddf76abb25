import { randomUUID } from 'node:crypto';
import type { Binary } from '../../binding/binary.js';
import type { AttachmentSink } from '../../binding/service.js';
import { includeMarkup } from './xop.js';

export interface OutboundPart {
  /** The Content-ID without its angle brackets. */
  readonly id: string;
  readonly binary: Binary;
  /** Whether an `xop:Include` stands for it. If not, it is an attachment in its own right. */
  readonly included: boolean;
}

/** Collects the binary values of a message while it is written. */
export class OutboundAttachments implements AttachmentSink {
  readonly parts: OutboundPart[] = [];

  constructor(private readonly mtom: boolean) {}

  content(binary: Binary): string {
    // Content that is not in memory gets an include even without MTOM, and is inlined as it streams out.
    if (!this.mtom && binary.inMemory) return binary.inMemory.toString('base64');
    const id = `${randomUUID()}@soapstone`;
    this.parts.push({ id, binary, included: true });
    return includeMarkup(id);
  }

  attach(binary: Binary, partName?: string): string {
    const id = `${partName === undefined ? '' : `${encodeURIComponent(partName)}=`}${randomUUID()}@soapstone`;
    this.parts.push({ id, binary, included: false });
    return `cid:${id}`;
  }
}
