// Serves the SML's participant contract with handlers that do nothing. Usage: node server.js NAME
import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer } from 'node:http';
import { join } from 'node:path';

const WSDL = join(import.meta.dirname, '../../wsdl/sml/manage-business-identifier.wsdl');
const PATH = '/participants';
const scheme = 'iso6523-actorid-upis';
const values = Array.from({ length: 100 }, (_, index) => `0088:${5790000000000 + index}`);
const nothing = () => undefined;

async function soapstone(server) {
  const { createListener, endpoint } = await import('../../dist/index.js');
  const { manageBusinessIdentifierService: service } = await import('../../dist/generated/sml/index.js');
  const page = { participantIdentifier: values.map((value) => ({ scheme, value })) };
  const handler = Object.fromEntries(Object.keys(service.operations).map((name) => [name, nothing]));
  server.on('request', createListener([endpoint(service, { ...handler, list: () => page }, { path: PATH })]));
}

function listenWith(library, server, { page, empty, xml = readFileSync(WSDL, 'utf8') }) {
  const port = { Create: () => empty, CreateList: () => empty, List: () => page };
  const services = { ManageBusinessIdentifierService: { ManageBusinessIdentifierServicePort: port } };
  library.listen(server, { path: PATH, services, xml, uri: WSDL });
}

async function soap(server) {
  const page = { ParticipantIdentifier: values.map(($value) => ({ attributes: { scheme }, $value })) };
  listenWith(await import('soap'), server, { page, empty: {} });
}

async function strongSoap(server) {
  const items = values.map(($value) => ({ $attributes: { scheme }, $value }));
  const page = { ParticipantIdentifierPage: { ParticipantIdentifier: items } };
  // It throws on a reply without parts, so they get one, which the handlers leave out.
  const part = '<part name="part" element="lrs:ParticipantIdentifierPage"/>';
  const xml = readFileSync(WSDL, 'utf8').replace(/(<message name="\w+Out")\/>/g, `$1>${part}</message>`);
  listenWith((await import('strong-soap')).default.soap, server, { page, empty: {}, xml });
}

/** The limit: it reads the request, and sends a reply that was made beforehand. */
function bare(server) {
  const reply = (body) =>
    Buffer.from(
      `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/"><s:Body>${body}</s:Body></s:Envelope>`,
    );
  const items = values.map((value) => `<i:ParticipantIdentifier scheme="${scheme}">${value}</i:ParticipantIdentifier>`);
  const namespaces =
    'xmlns="http://busdox.org/serviceMetadata/locator/1.0/" xmlns:i="http://busdox.org/transport/identifiers/1.0/"';
  const page = reply(`<ParticipantIdentifierPage ${namespaces}>${items.join('')}</ParticipantIdentifierPage>`);
  const empty = reply('');
  server.on('request', (request, response) => {
    const body = request.headers.soapaction.endsWith(':listIn"') ? page : empty;
    const headers = { 'content-type': 'text/xml', 'content-length': body.length };
    request.resume().on('end', () => response.writeHead(200, headers).end(body));
  });
}

const server = createServer();
await { soapstone, soap, 'strong-soap': strongSoap, bare }[process.argv[2]](server);
await once(server.listen(0, '127.0.0.1'), 'listening');
// soap and strong-soap attach themselves only once they have read the WSDL.
while (server.listenerCount('request') === 0) await new Promise((resolve) => setTimeout(resolve, 10));
// An orderly exit, so that a CPU profile is written.
process.on('SIGTERM', () => process.exit());
console.log(`http://127.0.0.1:${server.address().port}${PATH}`);
