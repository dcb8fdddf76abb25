import { createSocket, type Socket as UdpSocket } from 'node:dgram';
import { once } from 'node:events';
import { type AddressInfo, createServer, isIPv6, type Server, type Socket } from 'node:net';
import { promisify } from 'node:util';
import type { Logger } from '../../../soap/logger.js';
import { errorCode } from '../../../store/error-code.js';
import type { Responder } from './responder.js';
import { readMessages, withLength } from './wire.js';

export interface ListenerOptions {
  readonly host: string;
  /** 0 picks one that is free for both UDP and TCP. */
  readonly port: number;
  readonly maxConnections: number;
  /** How long a TCP client has for each query, from connecting or from the answer before. */
  readonly timeoutMs: number;
}

interface DnsListener {
  readonly address: AddressInfo;
  close(): Promise<void>;
}

const MAX_UDP_IN_FLIGHT = 1000;
const PORT_ATTEMPTS = 10;

/** Serves DNS on one port, over UDP and TCP. */
export async function listenForDns(respond: Responder, options: ListenerOptions, log: Logger): Promise<DnsListener> {
  const connections = new Set<Socket>();
  const { tcp, udp } = await bindBoth(options);
  for (const listener of [tcp, udp]) listener.on('error', (err) => log.error({ err }, 'The DNS listener failed'));

  tcp.on('connection', (socket) => {
    // The one that has waited longest makes room, so that idle connections cannot lock everybody out.
    const [oldest] = connections;
    if (oldest && connections.size >= options.maxConnections) {
      connections.delete(oldest);
      oldest.destroy();
    }
    connections.add(socket);
    socket.on('close', () => connections.delete(socket));
    void serveConnection(socket, respond, options.timeoutMs);
  });

  let inFlight = 0;
  udp.on('message', (message, { port, address }) => {
    if (inFlight >= MAX_UDP_IN_FLIGHT) return;
    inFlight++;
    respond(message, 'udp')
      .then((response) => response && udp.send(response, port, address, () => undefined))
      .catch((err: unknown) => log.debug({ err }, 'A DNS answer could not be sent'))
      .finally(() => inFlight--);
  });

  return {
    address: tcp.address() as AddressInfo,
    async close(): Promise<void> {
      const closed = Promise.all([once(tcp.close(), 'close'), once(udp.close(), 'close')]);
      for (const socket of connections) socket.destroy();
      await closed;
    },
  };
}

async function bindBoth({ host, port }: ListenerOptions): Promise<{ tcp: Server; udp: UdpSocket }> {
  for (let attempt = 1; ; attempt++) {
    const tcp = createServer({ allowHalfOpen: true, noDelay: true });
    await once(tcp.listen(port, host), 'listening');
    const bound = tcp.address() as AddressInfo;
    const udp = createSocket(isIPv6(bound.address) ? 'udp6' : 'udp4');
    try {
      await once(udp.bind(bound.port, bound.address), 'listening');
      return { tcp, udp };
    } catch (error) {
      tcp.close();
      udp.close();
      if (port !== 0 || errorCode(error) !== 'EADDRINUSE' || attempt === PORT_ATTEMPTS) throw error;
    }
  }
}

async function serveConnection(socket: Socket, respond: Responder, timeoutMs: number): Promise<void> {
  const deadline = setTimeout(() => socket.destroy(), timeoutMs);
  const write = promisify<Buffer>(socket.write.bind(socket));
  socket.on('error', () => socket.destroy());
  try {
    for await (const message of readMessages(socket)) {
      const response = await respond(message, 'tcp');
      if (!response) break;
      await write(withLength(response));
      deadline.refresh();
    }
  } catch {
    // The client has gone, or was too slow.
  } finally {
    clearTimeout(deadline);
    socket.destroy();
  }
}
