import { dirname, join } from 'node:path';
import { expect } from 'chai';
import { emit } from '../../src/codegen/emit.js';
import { Sampler } from '../../src/codegen/sample/sampler.js';
import { ContractLoader, loadContract } from '../../src/contract/load.js';
import { elementsOf } from '../../src/contract/services.js';
import { Schema } from '../../src/xml/schema.js';
import { compileErrors, RUNTIME } from '../support/compile.js';
import { expectRoundTrip, openWsdl, writeFiles, wsdlFilesIn } from '../support/contracts.js';
import { describeWithReference, referencePath } from '../support/reference.js';

describeWithReference('wsdl-corpus', 'every published WSDL', () => {
  const names = wsdlFilesIn(referencePath());

  it('gives code that compiles under strict settings, in one program', function () {
    this.timeout(600_000);
    // Each WSDL of e-TrustEx imports all of UBL, so they are generated together, as a project would.
    const isShared = (name: string) => name.startsWith('etrustex');
    const loader = new ContractLoader();
    const projects = [
      names.filter(isShared).map((name) => loader.contract(referencePath(name))),
      ...names.filter((name) => !isShared(name)).map((name) => [loadContract(referencePath(name))]),
    ];
    const files = projects.flatMap((contracts, index) =>
      [...emit(contracts, { runtime: RUNTIME })].map(([name, text]) => [`${index}/${name}`, text]),
    );
    const folder = dirname(writeFiles({ 'package.json': '{"type":"module"}', ...Object.fromEntries(files) }));
    expect(compileErrors(files.map(([name]) => join(folder, name)))).to.deep.equal([]);
  });

  for (const name of names) {
    it(`${name} has valid samples that survive write-then-read`, () => {
      const { contract, codecOf } = openWsdl(referencePath(name));
      const sampler = new Sampler(contract.elements);
      expect(contract.elements.length + contract.services.length).to.be.above(0);
      for (const service of contract.services) {
        const schema = new Schema(service.schema);
        for (const element of elementsOf(service.operations)) {
          expectRoundTrip(codecOf(element), schema, sampler.xml(element));
          expectRoundTrip(codecOf(element), schema, sampler.xml(element, 1), { anyOrder: true });
        }
      }
    });
  }
});
