import { once } from 'node:events';
import * as http from 'node:http';
import * as https from 'node:https';
import { text } from 'node:stream/consumers';
import { millisecondsOf } from './figures.js';

/** Returns the reply's text, and throws unless its status is 200. */
export async function post(url: string, body: string | Buffer, options: https.RequestOptions = {}) {
  const headers = { 'content-type': 'text/xml; charset=utf-8', ...options.headers };
  const request = (url.startsWith('https:') ? https : http).request(url, { method: 'POST', ...options, headers });
  const [response] = await once(request.end(body), 'response');
  const reply = await text(response);
  if (response.statusCode !== 200) throw new Error(`Status ${response.statusCode}: ${reply}`);
  return reply;
}

/** Has some clients call again and again, each waiting for its reply. Returns the time of every call. */
export async function load(clients: number, milliseconds: number, call: () => Promise<unknown>) {
  const times: number[] = [];
  const end = performance.now() + milliseconds;
  const client = async () => {
    while (performance.now() < end) times.push(await millisecondsOf(call));
  };
  await Promise.all(Array.from({ length: clients }, client));
  return times;
}
