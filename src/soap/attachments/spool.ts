import type { Binary } from '../../binding/binary.js';

export interface StagedBinary {
  readonly binary: Binary;
  /** Removes the staged copy. Whatever a handler chose to keep stays. */
  discard(): Promise<void>;
}

/** Holds attachments outside memory while their request is being handled. */
export interface Spool {
  /** Reads `content` with back-pressure. When it throws, the error is passed on and nothing is left behind. */
  stage(content: AsyncIterable<Buffer>, contentType: string): Promise<StagedBinary>;
}
