import { once } from 'node:events';
import http from 'node:http';
import https from 'node:https';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';

export interface Reply {
  status: number;
  headers: http.IncomingHttpHeaders;
  bytes: Buffer;
  text: string;
}

/** One request on a connection of its own, unless `options.agent` says otherwise. */
export function send(url: string, options: https.RequestOptions = {}, body?: string | Uint8Array) {
  return new Promise<Reply>((resolve, reject) => {
    (url.startsWith('https') ? https : http)
      .request(url, { agent: false, ...options }, (response) => {
        const { statusCode: status = 0, headers } = response;
        buffer(response).then((bytes) => resolve({ status, headers, bytes, text: bytes.toString() }), reject);
      })
      .on('error', reject)
      .end(body);
  });
}

/** Serves HTTP on a free port of loopback. */
export async function serve(listener: http.RequestListener) {
  const server = http.createServer(listener);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const close = () => new Promise((resolve) => server.close(resolve).closeAllConnections());
  return { url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`, close };
}
