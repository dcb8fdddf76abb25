/** A reason not to start that the operator can put right. Its message is shown without a stack trace. */
export class StartError extends Error {
  override readonly name = 'StartError';
}

/** Runs a step of starting up, and blames its failure on a setting. */
export async function blaming<T>(setting: string, step: () => T | Promise<T>): Promise<T> {
  try {
    return await step();
  } catch (cause) {
    if (cause instanceof StartError || !(cause instanceof Error)) throw cause;
    // Failing to connect to each of a host's addresses gives an AggregateError with no message.
    const reason = cause instanceof AggregateError ? cause.errors.join('; ') : cause.message;
    throw new StartError(`${setting}: ${reason}`, { cause });
  }
}
