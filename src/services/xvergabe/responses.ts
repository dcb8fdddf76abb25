import type { CodeError, ResponseDocument, ResponseWarning } from '../../generated/xvergabe/index.js';

/** Ends a bidder's call with an error in the response document. */
export class Refusal extends Error {
  override readonly name = 'Refusal';

  constructor(
    readonly code: CodeError,
    message: string,
  ) {
    super(message);
  }
}

export function accepted(...warnings: ResponseWarning[]): ResponseDocument {
  return { responseCode: warnings.length > 0 ? 'WARNING' : 'OK', warning: warnings };
}

export function refused(code: CodeError, text: string): ResponseDocument {
  return { responseCode: 'ERROR', error: { code, text }, warning: [] };
}
