import { dirname, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import js from '@eslint/js';
import { expect } from 'chai';
import { Linter } from 'eslint';
import ts from 'typescript-eslint';
import { emit } from '../../src/codegen/emit.js';
import { ContractLoader, loadContract } from '../../src/contract/load.js';
import { DeclaredFault } from '../../src/soap/fault.js';
import { compileErrors, RUNTIME } from '../support/compile.js';
import { echoWsdl, element, openWsdl, root, sequence, writeFiles, xsd } from '../support/contracts.js';
import { projectRoot } from '../support/reference.js';

const SHOP = join(projectRoot, 'fixtures/codegen/shop.wsdl');

const handler = (methods: string) => `import type { ShopService } from './index.js';
  export const handler: ShopService<string> = { cancel() {}, then_() {}, ${methods} };`;
const order = (properties: string) => `import type { Order } from './index.js';
  export const order: Order = { line: [{ value: '1' }], ${properties} };`;

const GOOD = {
  'handler.ts': handler(`async place(request, { caller, headers, replyHeaders }) {
    replyHeaders.session = headers.session ?? caller;
    const where: string = request.pickup === undefined ? request.city : request.pickup;
    return BigInt(request.payment?.$type === 'Card' ? request.payment.number : where);
  }`),
  'order.ts': order("pickup: '', payment: { $type: 'Cash' }"),
};
const BAD: Record<string, [string, RegExp]> = {
  'a missing handler method': [handler(''), /'place' is missing/],
  'a mistyped reply': [handler('place: () => 1'), /'number' is not assignable/],
  'a mistyped request': [
    handler('place: (request: string) => BigInt(request)'),
    /'Order' is not assignable to type 'string'/,
  ],
  'a missing required property': [order("pickup: ''"), /'payment' is missing/],
  'two alternatives of a choice': [order("pickup: '', street: '', city: '', payment: null"), /not assignable/],
  'half an alternative': [order("street: '', payment: null"), /'city' is missing/],
  'a subtype without its properties': [order("pickup: '', payment: { $type: 'Card' }"), /'number' is missing/],
};

describe('generated code', () => {
  let modules: Map<string, string>;
  let folder: string;
  let errors: string[];

  before(function () {
    this.timeout(120_000);
    modules = emit([loadContract(SHOP)], { runtime: RUNTIME });
    const choices = Array.from(
      { length: 20 },
      (_, n) => `<xs:choice>${element(`a${n}`)}${element(`b${n}`)}</xs:choice>`,
    );
    const wide = emit(
      [
        loadContract(
          writeFiles({
            'index.wsdl': echoWsdl(xsd(root(sequence(...choices)))).replaceAll(
              'operation name="Echo"',
              'operation name="New"',
            ),
          }),
        ),
      ],
      {
        runtime: RUNTIME,
      },
    );
    const files = {
      ...Object.fromEntries(modules),
      ...Object.fromEntries([...wide].map(([name, text]) => [`wide/${name}`, text])),
      'wide/use.ts': "import type { EchoService } from './index.js'; export type Method = EchoService['new'];",
      ...GOOD,
      ...Object.fromEntries(Object.entries(BAD).map(([name, [text]]) => [`bad/${name}.ts`, text.replace('./', '../')])),
    };
    folder = dirname(writeFiles({ 'package.json': '{"type":"module"}', ...files }));
    errors = compileErrors(Object.keys(files).map((name) => join(folder, name)));
  });

  it('compiles under strict settings, with a handler that narrows choices and subtypes', () => {
    expect(errors.filter((error) => !error.includes('/bad/'))).to.deep.equal([]);
  });

  for (const [name, [, message]] of Object.entries(BAD)) {
    it(`does not compile with ${name}`, () => expect(errors.find((error) => error.includes(name))).to.match(message));
  }

  it("passes ESLint's recommended rules", () => {
    const config = [{ files: ['*.ts'] }, js.configs.recommended, ...ts.configs.recommended] as Linter.Config[];
    expect([...modules].flatMap(([name, text]) => new Linter().verify(text, config, name))).to.deep.equal([]);
  });

  it('is the same each time and from any folder', () => {
    const again = emit([loadContract(SHOP)], { runtime: RUNTIME });
    expect(again).to.deep.equal(modules);
    expect([...emit([loadContract(SHOP)]).values()].join())
      .to.include("'soapstone/runtime'")
      .and.not.include(projectRoot);
  });

  it('turns documentation into TSDoc', () => {
    expect(modules.get('shop.ts')).to.include('/** Places an order. */\n  place(');
    expect(modules.get('types.ts')).to.include('/** Accepts *\\/* and');
  });

  it('holds the same descriptors as are made in memory, with a class for each fault', async () => {
    const generated = await import(pathToFileURL(join(folder, 'index.ts')).href);
    const data = (value: unknown) => JSON.parse(JSON.stringify(value));
    expect(data([generated.shopService, generated.warehouseService])).to.deep.equal(data(openWsdl(SHOP).services));
    const fault = generated.shopService.operations.place.faults[0].create(
      'None left.',
      { sku: 'a' },
      { code: 'Sender' },
    );
    expect(fault).to.be.instanceOf(generated.SoldOut).and.instanceOf(DeclaredFault);
    expect(fault).to.include({ code: 'Sender', detailXml: '<shop:SoldOut xmlns:shop="urn:example:shop" sku="a"/>' });
  });

  it('declares once what several WSDLs share, and includes payload schemas', () => {
    const wsdl = echoWsdl(xsd('<xs:include schemaLocation="../xsd/shared.xsd"/>'));
    const first = writeFiles({
      'wsdl/a.wsdl': wsdl,
      'wsdl/b.wsdl': wsdl.replace('EchoService', 'Other'),
      'xsd/shared.xsd': xsd(root(sequence(element('a')))),
      'xsd/payload.xsd': xsd(element('root'), 'targetNamespace="urn:example:payload"'),
    });
    const at = (path: string) => join(dirname(first), '..', path);
    const loader = new ContractLoader();
    const contracts = ['wsdl/a.wsdl', 'wsdl/b.wsdl'].map((path) => loader.contract(at(path)));
    const files = emit(contracts, { schemas: loader.schemas([at('xsd/shared.xsd'), at('xsd/payload.xsd')]) });
    expect([...files.keys()]).to.have.members(['a.ts', 'b.ts', 'types.ts', 'documents.ts', 'index.ts']);
    expect(files.get('types.ts')!.match(/(?<=export \w+ )\w+/g)).to.deep.equal([
      'TRoot',
      'PayloadRoot',
      'tRootElement',
      'payloadRootElement',
    ]);
    expect(files.get('index.ts')).to.include('export { payloadSchema }');
  });

  it('emits an imported service once, and names the versions of a service after their files', () => {
    const wsdl = echoWsdl(xsd(root(sequence(element('a')))));
    const namespace = /targetNamespace="([^"]+)"/.exec(wsdl)![1];
    const first = writeFiles({
      'Echo-1.0.wsdl': wsdl,
      'Echo-1.1.wsdl': wsdl,
      'all.wsdl': `<definitions xmlns="http://schemas.xmlsoap.org/wsdl/" targetNamespace="urn:example:all">
        <import namespace="${namespace}" location="Echo-1.0.wsdl"/></definitions>`,
    });
    const servicesIn = (...names: string[]) => {
      const loader = new ContractLoader();
      const files = emit(names.map((name) => loader.contract(join(dirname(first), name))));
      return [...files.values()].join().match(/\w+(?=: ServiceDescriptor)/g);
    };
    expect(servicesIn('all.wsdl', 'Echo-1.0.wsdl', 'Echo-1.1.wsdl')).to.eql(['echo10Service', 'echo11Service']);
    expect(servicesIn('all.wsdl')).to.eql(['echoService']);
  });
});
