import { once } from 'node:events';
import { createServer } from 'node:http';
import { join } from 'node:path';
import { describeContract } from '../../../src/codegen/describe.js';
import { loadContract } from '../../../src/contract/load.js';
import { endpoint } from '../../../src/soap/endpoint.js';
import { ENVELOPE_NAMESPACE, MEDIA_TYPE } from '../../../src/soap/envelope.js';
import { DeclaredFault } from '../../../src/soap/fault.js';
import { createListener } from '../../../src/soap/http/listener.js';
import { silentLogger } from '../../../src/soap/logger.js';
import { silentLogger } from '../../../src/soap/logger.js';
import { parseXml } from '../../../src/xml/parse.js';
import { findElements, textOf } from '../../../src/xml/tree.js';
import { send } from '../../support/http.js';

export const [shop] = describeContract(loadContract(join(import.meta.dirname, 'shop.wsdl')), DeclaredFault).services;

export class ShopHandler {
  calls = [];

  order({ item, count }, { headers, replyHeaders, caller }) {
    this.calls.push({ item, count, caller });
    if (item === 'unicorn') throw shop.operations.order.faults[0].create('None left', { item }, { code: 'Sender' });
    if (item === 'crash') throw new Error('the database password is hunter2');
    if (headers.session !== undefined) replyHeaders.session = headers.session + 1;
    return { total: item === 'priceless' ? 'a lot' : '9.50', text: `${count} × ${item}` };
  }

  copy(file) {
    this.calls.push(file);
    return file;
  }

  notify(note) {
    if (note === 'crash') throw new Error('not stored');
    this.calls.push(note);
  }

  open() {
    this.calls.push('open');
  }

  close() {
    this.calls.push('close');
  }
}

export const order = (item = 'tea', count = 2) =>
  `<Order xmlns="urn:shop"><Item>${item}</Item><Count>${count}</Count></Order>`;

export const envelope = (body, { version = '1.1', header = '' } = {}) =>
  `<e:Envelope xmlns:e="${ENVELOPE_NAMESPACE[version]}"><e:Header>${header}</e:Header><e:Body>${body}</e:Body></e:Envelope>`;

export const elementsIn = (reply, name) => findElements(parseXml(reply.text).root, (element) => element.name === name);
export const textIn = (reply, name) => elementsIn(reply, name).map(textOf)[0];

const running = [];

/** Serves a request listener on loopback until `stopServers`. */
export async function listen(listener) {
  const server = createServer(listener);
  if (listener.checkContinue) server.on('checkContinue', listener.checkContinue);
  running.push(server);
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return `http://127.0.0.1:${server.address().port}`;
}

export function stopServers() {
  for (const server of running.splice(0)) server.close().closeAllConnections();
}

export async function serveShop({ service = shop, listener = {}, methods = {}, ...options } = {}) {
  const handler = Object.assign(new ShopHandler(), methods);
  const records = [];
  const observe = ({ record }) => records.push(record);
  const route = endpoint(service, handler, { path: '/shop', ...options });
  const url = `${await listen(createListener([route], { validateReplies: true, log: silentLogger, observe, log: silentLogger, ...listener }))}/shop`;
  const post = (body, { version = '1.1', ...headers } = {}) =>
    send(url, { method: 'POST', headers: { 'content-type': MEDIA_TYPE[version], ...headers } }, body);
  return { url, post, calls: handler.calls, records };
}
