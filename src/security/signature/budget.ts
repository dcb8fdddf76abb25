import { runInNewContext } from 'node:vm';
import type { XmlDocument } from '../../xml/tree.js';
import { SignatureError } from './errors.js';

const BASE_CHARACTERS = 8 * 1024 * 1024;
const CHARACTERS_PER_CHARACTER = 64;
const XPATH_MS = 5000;

/** The work that the signatures of one document may cause, so that a small message cannot cost much. */
export class Budget {
  constructor(
    private characters: number,
    private xpathMs: number,
  ) {}

  /** As much as the main thread can spare, whatever the document's size. */
  static brief(): Budget {
    return new Budget(BASE_CHARACTERS, 0);
  }

  static full(document: XmlDocument): Budget {
    return new Budget(BASE_CHARACTERS + CHARACTERS_PER_CHARACTER * document.text.length, XPATH_MS);
  }

  /** Accounts for characters that are read or written. */
  spend(characters: number): void {
    this.characters -= characters;
    if (this.characters >= 0) return;
    throw new SignatureError('limit', 'The signatures need too much processing for a document of this size.');
  }

  /** Runs work whose cost cannot be told in advance, and stops it when the time is used up. `load` is never cut off. */
  timed<Tool, T>(load: () => Tool, use: (tool: Tool) => T): T {
    if (this.xpathMs <= 0) refuseSlow();
    const tool = load();
    const started = performance.now();
    try {
      return runInNewContext('use(tool)', { use, tool }, { timeout: Math.ceil(this.xpathMs) }) as T;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
      return refuseSlow();
    } finally {
      this.xpathMs -= performance.now() - started;
    }
  }
}

function refuseSlow(): never {
  throw new SignatureError('limit', `The XPath transforms exceed the limit of ${XPATH_MS / 1000} seconds.`);
}
