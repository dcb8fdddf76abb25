import type { HttpRequest } from '../http/route.js';
import type { Authenticator, MessageAuthenticator, TransportAuthenticator } from '../message.js';

/** Demands two proofs, such as an application's certificate and its user's token. The transport's is checked first. */
export function both<First, Second>(
  transport: TransportAuthenticator<First>,
  message: MessageAuthenticator<Second>,
): MessageAuthenticator<[First, Second]> {
  return {
    reads: 'message',
    understands: message.understands,
    authenticate: async (request, operation) => [
      await transport.authenticate(request.http),
      await message.authenticate(request, operation),
    ],
  };
}

/** Turns an authenticator's caller into the service's own. `convert` may throw to refuse. */
export function mapCaller<From, To>(
  authenticator: Authenticator<From>,
  convert: (caller: From, request: HttpRequest) => To | Promise<To>,
): Authenticator<To> {
  if (authenticator.reads === 'transport') {
    return {
      reads: 'transport',
      authenticate: async (request) => convert(await authenticator.authenticate(request), request),
    };
  }
  return {
    reads: 'message',
    understands: authenticator.understands,
    authenticate: async (request, operation) =>
      convert(await authenticator.authenticate(request, operation), request.http),
  };
}
