import { once } from 'node:events';
import { readFileSync } from 'node:fs';
import { createServer, type Server } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { buffer } from 'node:stream/consumers';
import { expect } from 'chai';
import { mockRoutes } from '../../src/cli/mock-routes.js';
import { sampleMessage } from '../../src/codegen/sample/message.js';
import { Sampler } from '../../src/codegen/sample/sampler.js';
import { methodsOf } from '../../src/codegen/service-definition.js';
import { loadContract } from '../../src/contract/load.js';
import { createListener } from '../../src/soap/http/listener.js';
import { writeMessage } from '../../src/soap/outgoing.js';
import { serialiseMessage } from '../../src/soap/send.js';
import { expandedName } from '../../src/xml/tree.js';
import { runPython } from '../support/programs.js';
import { describeWithReference, referencePath } from '../support/reference.js';

async function startMock(name: string, servers: Server[]) {
  const wsdl = referencePath('wsdl-corpus', name);
  const contract = loadContract(wsdl);
  const routes = mockRoutes(contract);
  const server = createServer(createListener(routes, { validateReplies: true })).listen(0, '127.0.0.1');
  servers.push(server);
  await once(server, 'listening');
  const origin = `http://127.0.0.1:${(server.address() as AddressInfo).port}`;
  const sampler = new Sampler(contract.elements);
  const calls = contract.services.flatMap((service, index) =>
    methodsOf(service).map(async ([method, { name, input, output, soapAction }]) => {
      const { path, service: descriptor } = routes[index];
      const [version] = service.versions;
      const message = descriptor.operations[method].input;
      const { contentType, body } = serialiseMessage(
        writeMessage(message, sampleMessage(sampler, input, message), { version, mtom: false }),
      );
      const bytes = typeof body === 'string' || Buffer.isBuffer(body) ? Buffer.from(body) : await buffer(body.stream());
      return {
        url: origin + path,
        portType: expandedName(service.portType),
        operation: name,
        version,
        oneWay: !output,
        headers: { 'Content-Type': contentType, SOAPAction: `"${soapAction}"` },
        body: bytes.toString('base64'),
      };
    }),
  );
  return { name, wsdl: wsdl, calls: await Promise.all(calls) };
}

describeWithReference('wsdl-corpus', 'zeep against a mock of each WSDL in the corpus', () => {
  const rows = readFileSync(referencePath('wsdl-corpus/manifest.tsv'), 'utf8').trim().split('\n').slice(1);
  const corpus = rows
    .map((row) => row.split('\t'))
    .map(([name, , , operations]) => ({ name, operations: Number(operations) }));
  const servers: Server[] = [];
  let results: { mock: string; operation: string; error?: string }[];

  before(async () => {
    const mocks = await Promise.all(corpus.map(({ name }) => startMock(name, servers)));
    results = JSON.parse(
      await runPython(join(import.meta.dirname, 'corpus_zeep.py'), [], { input: JSON.stringify(mocks) }),
    );
  });

  after(() => servers.forEach((server) => server.close().closeAllConnections()));

  for (const { name, operations } of corpus) {
    it(`reads the reply of each operation of ${name}`, () => {
      const own = results.filter(({ mock }) => mock === name);
      expect(own.filter(({ error }) => error)).to.deep.equal([]);
      expect(own).to.have.length(operations);
    });
  }
});
