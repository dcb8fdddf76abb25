import { runInNewContext } from 'node:vm';
import type { XmlDocument } from '../../xml/tree.js';
import { SignatureError } from './errors.js';

const BASE_CHARACTERS = 4 * 1024 * 1024;
const CHARACTERS_PER_CHARACTER = 64;
const XPATH_MS = 5000;

/** The work that all signatures of one document may cause, so that a small message cannot cost much. */
export class Budget {
  private characters: number;

  constructor(
    document: XmlDocument,
    private xpathMs: number = XPATH_MS,
  ) {
    this.characters = BASE_CHARACTERS + CHARACTERS_PER_CHARACTER * document.text.length;
  }

  /** Accounts for characters that are read or written. */
  spend(characters: number): void {
    this.characters -= characters;
    if (this.characters >= 0) return;
    throw new SignatureError('limit', 'The signatures need too much processing for a document of this size.');
  }

  /** Runs work whose cost cannot be told in advance, and stops it when the time is used up. */
  timed<T>(work: () => T): T {
    const started = performance.now();
    try {
      return runInNewContext('work()', { work }, { timeout: Math.max(1, Math.ceil(this.xpathMs)) }) as T;
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'ERR_SCRIPT_EXECUTION_TIMEOUT') throw error;
      throw new SignatureError('limit', `The XPath transforms exceed the limit of ${XPATH_MS / 1000} seconds.`);
    } finally {
      this.xpathMs -= performance.now() - started;
    }
  }
}
