import type { RequestStatus } from '../../../generated/efti/index.js';

/** A row of the specification's error tables. It goes out in an ordinary reply. */
export class Refusal extends Error {
  override readonly name = 'Refusal';

  constructor(
    readonly status: RequestStatus,
    message: string,
  ) {
    super(message);
  }
}

export const invalid = (message: string): Refusal => new Refusal('INVALID_REQUEST', message);

export const noPrivileges = (): Refusal => new Refusal('UNAUTHORIZED', 'User has no privileges!');
