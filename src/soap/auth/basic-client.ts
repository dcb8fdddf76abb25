import type { ClientInterceptor } from '../client/client.js';

/** HTTP Basic for a client. It is sent with every request, without waiting for a challenge. */
export function withBasic({ username, password }: { username: string; password: string }): ClientInterceptor {
  if (username.includes(':')) throw new TypeError('A user name for HTTP Basic cannot have a colon.');
  const authorization = `Basic ${Buffer.from(`${username}:${password}`).toString('base64')}`;
  return (request, next) => next({ ...request, httpHeaders: { ...request.httpHeaders, authorization } });
}
