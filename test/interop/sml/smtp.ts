import { once } from 'node:events';
import { type AddressInfo, createServer } from 'node:net';
import { createInterface } from 'node:readline';

/** An SMTP server on loopback that keeps what it is sent, with quoted-printable line breaks undone. */
export async function startSmtp() {
  const mails: { recipient: string; text: string }[] = [];
  const server = createServer((socket) => {
    let recipient = '';
    let data: string[] | undefined;
    socket.on('error', () => undefined).write('220 localhost\r\n');
    createInterface({ input: socket, crlfDelay: Infinity }).on('line', (line) => {
      if (data && line !== '.') return void data.push(line);
      if (data) mails.push({ recipient, text: data.join('\n').replaceAll('=\n', '') });
      recipient = /^RCPT TO:<(.*)>/.exec(line)?.[1] ?? recipient;
      data = line === 'DATA' ? [] : undefined;
      socket.write(data ? '354 Go on\r\n' : '250 OK\r\n');
    });
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return { mails, port: (server.address() as AddressInfo).port, stop: () => void server.close() };
}
