/** The one answer to every failure, since any difference helps an attacker to decrypt. Only `reason` tells them apart. */
export class DecryptionError extends Error {
  override readonly name = 'DecryptionError';

  /** @param reason For the log, never for the sender. */
  constructor(readonly reason: string) {
    super('The encrypted data could not be decrypted.');
  }
}
