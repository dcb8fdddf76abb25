import { asError, RequestError } from '../errors.js';

interface Step {
  readonly name: string;
  /** Why it failed, including what the caller is not told. */
  readonly failure?: string;
}

/** What happened to one request, for the log and for whoever observes the listener. The texts are not masked. */
export class CallRecord {
  service: string | undefined;
  operation: string | undefined;
  caller: string | undefined;
  /** Why the request was refused, including what the caller is not told. */
  refusal: string | undefined;
  /** Whether the fault was the server's own. */
  unexpected = false;
  requestXml: string | undefined;
  replyXml: string | undefined;
  status = 0;
  milliseconds = 0;
  readonly steps: Step[] = [];

  /** Runs a step, which may be asynchronous, and notes its outcome. */
  step<T>(name: string, work: () => T): T {
    const passed = <R>(result: R): R => {
      this.steps.push({ name });
      return result;
    };
    const failed = (error: unknown): never => {
      const reason = error instanceof RequestError ? error.options.privateReason : undefined;
      this.steps.push({ name, failure: reason ?? asError(error).message });
      throw error;
    };
    try {
      const result = work();
      return result instanceof Promise ? (result.then(passed, failed) as T) : passed(result);
    } catch (error) {
      return failed(error);
    }
  }
}
