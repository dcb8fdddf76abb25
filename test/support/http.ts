import http from 'node:http';
import https from 'node:https';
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
