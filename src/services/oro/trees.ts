import type { Binary } from '../../binding/binary.js';
import { parseXmlInSlices, type XmlLimits } from '../../xml/parse.js';
import type { XmlDocument } from '../../xml/tree.js';

const LARGE_BYTES = 1024 * 1024;

/** Parses stored messages. A tree is many times the size of its text, so large ones take turns. */
export class Trees {
  private lastTurn: Promise<unknown> = Promise.resolve();

  constructor(private readonly limits: XmlLimits) {}

  read<T>(content: Binary, use: (document: XmlDocument) => T | Promise<T>): Promise<T> {
    const work = async (): Promise<T> => use(await parseXmlInSlices(await content.bytes(), this.limits));
    if (content.size < LARGE_BYTES) return work();
    const turn = this.lastTurn.then(work);
    // Keeping the outcome would keep its tree.
    this.lastTurn = Promise.allSettled([turn]).then(() => undefined);
    return turn;
  }
}
