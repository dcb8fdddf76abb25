/** Ends a command with a message instead of a stack trace. */
export class CommandError extends Error {
  override readonly name = 'CommandError';

  /** @param exitCode 1 when the command failed, 2 when its input is unusable, 3 when a service gave no usable reply. */
  constructor(
    message: string,
    readonly exitCode: 1 | 2 | 3 = 1,
  ) {
    super(message);
  }
}
