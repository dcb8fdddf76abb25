import { inspect } from 'node:util';

type LogMethod = (fields: object, message: string) => void;

/** The part of pino's interface that the engine uses. */
export interface Logger {
  debug: LogMethod;
  info: LogMethod;
  warn: LogMethod;
  error: LogMethod;
  child(fields: Record<string, unknown>): Logger;
}

const ignore = (): void => undefined;

export const silentLogger: Logger = {
  debug: ignore,
  info: ignore,
  warn: ignore,
  error: ignore,
  child: () => silentLogger,
};

/** For a listener without a logger: the caller learns nothing of an unexpected error, so somebody else must. */
export function errorLogger(bound: object = {}): Logger {
  return {
    debug: ignore,
    info: ignore,
    warn: ignore,
    error: (fields, message) => process.stderr.write(`soapstone: ${message} ${inspect({ ...bound, ...fields })}\n`),
    child: (fields) => errorLogger(Object.assign({}, bound, fields)),
  };
}
