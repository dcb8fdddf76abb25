import { readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect } from 'chai';
import { describeApi, SNAPSHOT } from '../scripts/api-snapshot.js';
import { projectRoot } from './support/reference.js';

const read = (...path: string[]) => readFileSync(join(projectRoot, ...path), 'utf8');

describe('the public API, as built in dist/', () => {
  let api: ReturnType<typeof describeApi>;
  before(() => (api = describeApi()));

  it('matches its snapshot', () => {
    const advice = 'If the change keeps every released use working, accept it with `npm run api`';
    expect(api.text, advice).to.equal(readFileSync(SNAPSHOT, 'utf8'));
  });

  it('shows none of the engine', () => {
    expect(api.text).not.to.match(
      /^\w+ (Environment|CallRecord|Content|MemoryBudget|Spool|Database|SourceEdit)\b(?!')/m,
    );
  });

  it('has every name on its reference page', () => {
    const page = read('docs/api.md');
    const names = ['soapstone', 'soapstone/testing'].flatMap((entry) => api.names.get(entry));
    expect(names.filter((name) => !new RegExp(`\`${name}\\b`).test(page))).to.be.empty;
  });

  it('is all that the docs import from Soapstone', () => {
    const pages = readdirSync(join(projectRoot, 'docs'), { recursive: true, encoding: 'utf8' });
    const imports = pages
      .filter((page) => page.endsWith('.md'))
      .flatMap((page) => [...read('docs', page).matchAll(/^import (?:type )?\{([^}]*)\} from '(.+)'/gm)])
      .filter(([, , from]) => /^soapstone|(^|\/)(src|dist)\//.test(from))
      .flatMap(([, names, from]) => names.match(/\w+(?=\s*(,|$))/g).map((name) => ({ name, from })));
    expect(imports).not.to.be.empty;
    expect(imports.filter(({ name, from }) => !api.names.get(from)?.includes(name))).to.be.empty;
  });
});
