import { expect } from 'chai';
import { z } from 'zod';
import type { AdminRoute } from '../../src/api/route.js';
import { services } from '../../src/services/index.js';
import { startSandbox, type TestSandbox } from '../support/sandbox.js';

const METHODS = { list: 'GET', show: 'GET', fetch: 'GET', add: 'POST', set: 'PUT', update: 'PATCH', remove: 'DELETE' };
const SYNONYMS = ['get', 'put', 'create', 'delete', 'download', 'edit'];

describe('every bundled service', () => {
  let sandbox: TestSandbox;
  const verbOf = ({ command }: AdminRoute) => command.split(' ').at(-1);
  const breaking = (rule: (route: AdminRoute, service: string) => boolean) =>
    sandbox.server.services.flatMap(({ definition, adminRoutes = [] }) =>
      adminRoutes.filter((route) => !rule(route, definition.name)).map(({ command }) => command),
    );

  before(async function () {
    this.timeout(120_000);
    sandbox = await startSandbox({ services: [...services] });
  });
  after(() => sandbox.stop());

  it('starts its admin paths, commands and jobs with its name', () => {
    expect(
      breaking(({ path, command }, name) => path.startsWith(`/api/${name}/`) && command.startsWith(`${name} `)),
    ).to.eql([]);
    for (const { definition, jobs = [], schedules = [] } of sandbox.server.services) {
      for (const { name } of [...jobs, ...schedules]) expect(name.split('.')[0], name).to.equal(definition.name);
    }
  });

  it('uses the common verbs, each with its method', () => {
    expect(breaking((route) => (METHODS[verbOf(route)] ?? route.method) === route.method)).to.eql([]);
    expect(breaking((route) => !SYNONYMS.includes(verbOf(route)))).to.eql([]);
  });

  it('answers list with an array and fetch with a file', () => {
    expect(breaking((route) => verbOf(route) !== 'list' || route.response instanceof z.ZodArray)).to.eql([]);
    expect(breaking((route) => (verbOf(route) === 'fetch') === (route.response === 'download'))).to.eql([]);
  });
});
