import { DEFAULT_XML_LIMITS, type XmlLimits } from '../xml/parse.js';

const MEGABYTE = 1024 * 1024;

export interface Limits extends XmlLimits {
  /** One envelope, after decompression, together with any attachments that are held in memory. */
  readonly envelopeBytes: number;
  /** All streamed attachments of one message. */
  readonly attachmentBytes: number;
  /** The number of attachments in one message. */
  readonly attachments: number;
  /** What all requests together hold in memory, as bytes and as XML nodes. */
  readonly bytesInFlight: number;
  /** How far a sender may fall behind `minimumBytesPerSecond`, and so also its longest pause. */
  readonly slowSenderSeconds: number;
  readonly minimumBytesPerSecond: number;
}

export const DEFAULT_LIMITS: Limits = {
  ...DEFAULT_XML_LIMITS,
  envelopeBytes: 32 * MEGABYTE,
  attachmentBytes: 4096 * MEGABYTE,
  attachments: 1000,
  bytesInFlight: 64 * MEGABYTE,
  slowSenderSeconds: 20,
  minimumBytesPerSecond: 1024,
};
