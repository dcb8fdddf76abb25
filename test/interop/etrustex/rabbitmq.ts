import { spawn, type ChildProcess } from 'node:child_process';
import { randomUUID } from 'node:crypto';
import { once } from 'node:events';
import { writeFileSync } from 'node:fs';
import { createServer, type AddressInfo } from 'node:net';
import { join } from 'node:path';
import { setTimeout } from 'node:timers/promises';
import { connect } from 'amqplib';
import { temporaryFolder } from '../../support/folders.js';

async function freePorts(count: number) {
  const servers = Array.from({ length: count }, () => createServer().listen(0, '127.0.0.1'));
  await Promise.all(servers.map((server) => once(server, 'listening')));
  const ports = servers.map((server) => String((server.address() as AddressInfo).port));
  await Promise.all(servers.map((server) => once(server.close(), 'close')));
  return ports;
}

/** Debian's RabbitMQ with an epmd of its own, on loopback, in a temporary folder. Call `stop` even if `start` fails. */
export class RabbitMq {
  url: string;
  private readonly children: ChildProcess[] = [];

  async start() {
    const [folder, password] = [temporaryFolder(), randomUUID()];
    const [port, epmdPort, distributionPort] = await freePorts(3);
    const file = (name: string, content: string) => (writeFileSync(join(folder, name), content), join(folder, name));
    const env = {
      PATH: process.env.PATH,
      LANG: 'C.UTF-8',
      HOME: folder,
      ERL_EPMD_PORT: epmdPort,
      RABBITMQ_NODENAME: 'etrustex@localhost',
      RABBITMQ_DIST_PORT: distributionPort,
      RABBITMQ_CONF_ENV_FILE: file('env.conf', ''),
      RABBITMQ_CONFIG_FILE: file(
        'rabbitmq.conf',
        `listeners.tcp.default = 127.0.0.1:${port}\ndefault_user = node\ndefault_pass = ${password}\n`,
      ),
      RABBITMQ_ADVANCED_CONFIG_FILE: file('advanced.config', '[].'),
      RABBITMQ_ENABLED_PLUGINS_FILE: file('plugins', '[].'),
      RABBITMQ_MNESIA_BASE: folder,
      RABBITMQ_LOG_BASE: folder,
      RABBITMQ_SERVER_ADDITIONAL_ERL_ARGS:
        '-start_epmd false -kernel inet_dist_use_interface {127,0,0,1} +sbwt none +sbwtdcpu none +sbwtdio none',
      // If RabbitMQ did start another epmd, it would find the port taken and end.
      ERL_EPMD_ADDRESS: '127.0.0.1',
    };
    let output = '';
    for (const command of ['epmd', '/usr/lib/rabbitmq/bin/rabbitmq-server']) {
      const child = spawn(command, [], { env, cwd: folder, detached: true, stdio: ['ignore', 'pipe', 'pipe'] });
      for (const stream of [child.stdout, child.stderr]) stream.on('data', (text) => (output += text));
      await once(child, 'spawn');
      this.children.unshift(child);
    }
    this.url = `amqp://node:${password}@127.0.0.1:${port}`;
    while (this.children.every(isRunning)) {
      const connection = await connect(this.url).catch(() => undefined);
      if (connection) return connection;
      await setTimeout(250);
    }
    throw new Error(`RabbitMQ did not start:\n${output}`);
  }

  async stop() {
    for (const child of this.children.filter(isRunning)) {
      // The whole process group, since the server is started by a shell script.
      process.kill(-child.pid, 'SIGKILL');
      await once(child, 'close');
    }
  }
}

const isRunning = ({ exitCode, signalCode }: ChildProcess) => exitCode === null && signalCode === null;
