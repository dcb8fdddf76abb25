import type { SoapVersion } from '../binding/service.js';
import type { Target } from './dispatch.js';
import type { EndpointOptions, ErrorContext } from './endpoint.js';
import { asError, RequestError } from './errors.js';
import { faultResponse } from './fault-message.js';
import { SoapFault } from './fault.js';
import type { HttpRequest } from './http/route.js';
import type { SoapRequest, SoapResponse } from './message.js';

/** How far a request got before it failed. */
interface Progress {
  readonly http: HttpRequest;
  readonly version: SoapVersion;
  readonly request?: SoapRequest;
  readonly target?: Target;
  /** Writes an ordinary reply of the target operation. */
  readonly reply?: (output: unknown) => SoapResponse;
}

/** The response to anything that was thrown, in the service's vocabulary where it has one. */
export function refuse(thrown: unknown, progress: Progress, options: EndpointOptions): SoapResponse {
  const { http, version, target } = progress;
  const error = asError(thrown);
  http.record.refusal = (error instanceof RequestError && error.options.privateReason) || error.message;
  const response = error instanceof SoapFault ? faultResponse(error, version) : translate(error, progress, options);
  return { ...response, operation: target?.operation };
}

function translate(error: Error, progress: Progress, options: EndpointOptions): SoapResponse {
  const mapped = inServiceVocabulary(error, progress, options);
  if (!(error instanceof RequestError)) {
    if (mapped) return mapped;
    progress.http.record.unexpected = true;
    progress.http.log.error({ err: error }, 'The request failed unexpectedly');
    const message = `The server could not process the request. Its id is ${progress.http.id}.`;
    return translate(new RequestError('internal', message, { cause: error }), progress, options);
  }
  const { subcode, status, headers } = error.options;
  const code = error.kind === 'internal' || error.kind === 'busy' ? 'Receiver' : 'Sender';
  const response = mapped ?? faultResponse(new SoapFault(error.message, { code, subcode }), progress.version);
  return response.fault ? { ...response, status: status ?? response.status, headers } : response;
}

function inServiceVocabulary(
  error: Error,
  { http, version, request, target, reply }: Progress,
  { mapError, replyOnError }: EndpointOptions,
): SoapResponse | undefined {
  const context: ErrorContext = { requestId: http.id, operation: target?.operation, request };
  try {
    const output = target && reply && replyOnError?.[target.method]?.(error, context);
    if (reply && output !== undefined) return reply(output);
    const fault = mapError?.(error, context);
    return fault && faultResponse(fault, version);
  } catch (failure) {
    http.log.error({ err: failure }, "The endpoint's error mapping failed");
    return undefined;
  }
}
