import { bodySchema, get, send, type Site } from './api.js';
import { announce, button, type Child, fill, h, menu, table } from './dom.js';
import { schemaForm } from './form.js';
import { loader, type PageMaker } from './view.js';

interface Script extends Partial<Record<'account' | 'mailbox' | 'operation' | 'inboundType' | 'code', string>> {
  readonly delaySeconds: number;
  readonly times: number;
  readonly silent?: boolean;
  readonly reply?: unknown;
}

const KINDS = [
  { path: 'errors', title: 'Errors', about: 'The next call fails with a documented error, or hangs.' },
  { path: 'replies', title: 'Replies', about: 'The simulated back office answers differently, late or not at all.' },
];
const MAIN_FIELDS = [
  'account',
  'operation',
  'code',
  'mailbox',
  'inboundType',
  'delaySeconds',
  'silent',
  'times',
  'content',
];

export const scriptsPage: PageMaker = (site) => {
  const names = site.services
    .map(({ name }) => name)
    .filter((name) => KINDS.some(({ path }) => site.paths[`/api/${name}/scripts/${path}`]));
  const title = h('h1', '', 'Scripts');
  if (names.length === 0) {
    return {
      element: h(
        'div',
        'page',
        title,
        h('p', 'empty', 'No running service can be scripted. Scripts exist only in the sandbox.'),
      ),
    };
  }
  const service = menu('Service', names);
  const body = h('div');
  const show = (): unknown =>
    fill(
      body,
      KINDS.map((kind) => section(site, `/api/${service.value}/scripts/${kind.path}`, kind)),
    );
  service.onchange = show;
  show();
  return { element: h('div', 'page', h('header', '', title, service), body) };
};

function section(site: Site, path: string, { title, about }: { title: string; about: string }): Child {
  const schema = bodySchema(site, path);
  if (!schema) return undefined;
  const list = h('div');
  const refresh = loader(
    list,
    () => get<Script[]>(path),
    (scripts) => table(['Who', 'On', 'What happens', 'Times left'], scripts.map(cells), 'Nothing is scripted.'),
  );
  void refresh();
  const submit = (body: object): Promise<void> =>
    send('POST', path, body)
      .then(refresh)
      .then(() => announce('Added'));
  return h(
    'section',
    { ariaLabel: title },
    h(
      'header',
      '',
      h('h2', '', title),
      h('span', 'muted grow', about),
      button('Refresh', refresh),
      button('Clear', () => send('DELETE', path).then(refresh)),
    ),
    list,
    h('div', 'sheet', schemaForm(schema, { label: 'Add', main: MAIN_FIELDS, submit })),
  );
}

function cells({
  account,
  mailbox,
  operation,
  inboundType,
  code,
  silent,
  reply,
  delaySeconds,
  times,
}: Script): Child[] {
  const effect = code ? `Error ${code}` : silent ? 'No reply' : reply ? 'Your reply' : 'As usual';
  return [
    account ?? mailbox ?? 'Anybody',
    operation ?? inboundType ?? 'Anything',
    delaySeconds > 0 ? `${effect}, after ${delaySeconds} s` : effect,
    String(times),
  ];
}
