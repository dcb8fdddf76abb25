import { get, send } from './api.js';
import { button, type Child, h, menu, time } from './dom.js';
import { type Exchange, exchangeDetail, NAMESPACE, type Summary, titleOf } from './exchange-detail.js';
import { loader, type PageMaker } from './view.js';

const POLL_MS = 1500;
const PAGE_SIZE = 100;
const MAX_SHOWN = 1000;

export const exchangesPage: PageMaker = (site, left) => {
  const search = h('input', { type: 'search', placeholder: 'Search  /', ariaLabel: 'Search', maxLength: 200 });
  const service = menu(
    'Service',
    site.services.map(({ name }) => name),
    'All services',
  );
  const refused = h('input', { type: 'checkbox' });
  const live = h('input', { type: 'checkbox', checked: true });
  const list = h('div', 'list');
  const detail = h('section', { className: 'detail', ariaLabel: 'Exchange' });
  let [selected, limit] = ['', PAGE_SIZE];

  const filter = (): Record<string, string> => ({
    search: search.value,
    service: service.value,
    refused: refused.checked ? 'true' : '',
  });
  const refresh = loader(
    list,
    async () => ({
      filtered: Object.values(filter()).some(Boolean),
      limit,
      rows: await get<Summary[]>('/api/exchanges', { ...filter(), limit }),
    }),
    ({ rows, filtered }) => [
      rows.map((summary) => row(summary, summary.id === selected)),
      rows.length === 0 && h('p', 'empty', filtered ? 'No exchange matches.' : 'Requests appear here as they arrive.'),
      rows.length === limit && limit < MAX_SHOWN && button('Show older', showOlder, 'quiet older'),
    ],
  );
  const showDetail = loader(
    detail,
    async () => (selected ? get<Exchange>(`/api/exchanges/${encodeURIComponent(selected)}`) : undefined),
    (exchange) => (exchange ? exchangeDetail(exchange) : keyHelp()),
  );
  function showOlder(): Promise<void> {
    limit += PAGE_SIZE;
    return refresh();
  }
  async function clear(): Promise<void> {
    if (!confirm('Remove every captured exchange?')) return;
    await send('DELETE', '/api/exchanges');
    location.hash = 'exchanges';
    await refresh();
  }
  async function poll(): Promise<void> {
    for (await refresh(); !left.aborted;) {
      await new Promise((resolve) => setTimeout(resolve, POLL_MS));
      if (live.checked && !document.hidden && !left.aborted) await refresh();
    }
  }
  let typing: number | undefined;
  function oninput(): void {
    clearTimeout(typing);
    typing = setTimeout(() => void refresh(), 150);
  }

  addEventListener('keydown', (event) => onKey(event, search, list), { signal: left });
  void poll();
  const tools = h(
    'div',
    { className: 'tools', role: 'search', oninput },
    search,
    service,
    h('label', '', refused, 'Refused only'),
    h('label', 'grow', live, 'Live'),
    button('Clear', clear, 'quiet'),
  );
  return {
    element: h('div', 'split', h('section', { ariaLabel: 'Exchanges' }, tools, list), detail),
    open(id) {
      selected = id;
      for (const link of list.querySelectorAll('a')) link.ariaCurrent = link.id === id ? 'true' : null;
      void showDetail().then(() => detail.scrollTo(0, 0));
    },
  };
};

function row(summary: Summary, selected: boolean): HTMLElement {
  const { id, at, service, caller, status, refusal } = summary;
  return h(
    'a',
    {
      id,
      href: `#exchanges/${id}`,
      className: refusal === undefined ? 'row' : 'row refused',
      ariaCurrent: selected ? 'true' : null,
    },
    h('span', 'status', String(status)),
    h('span', 'what', h('b', '', titleOf(summary)), ' ', service),
    time(at),
    h('span', 'why', refusal?.replace(NAMESPACE, '') ?? caller ?? 'No caller'),
  );
}

function onKey(event: KeyboardEvent, search: HTMLInputElement, list: HTMLElement): void {
  const { key, target } = event;
  if (event.ctrlKey || event.metaKey || event.altKey) return;
  const typing = target === search || target instanceof HTMLSelectElement;
  const arrows = target === search || target === document.body || list.contains(target as Node);
  const step = (arrows && { ArrowDown: 1, ArrowUp: -1 }[key]) || (!typing && { j: 1, k: -1 }[key]);
  if (step) {
    const rows = [...list.querySelectorAll('a')];
    const from = target === search ? -1 : rows.findIndex((link) => link.ariaCurrent);
    const next = rows[from + step];
    for (const link of next ? rows : []) link.ariaCurrent = link === next ? 'true' : null;
    next?.focus();
    if (next) location.replace(next.hash);
  } else if (key === '/' && !typing) {
    search.select();
    search.focus();
  } else return;
  event.preventDefault();
}

function keyHelp(): Child {
  const key = (name: string): HTMLElement => h('kbd', '', name);
  const keys = h('p', '', key('↓'), key('↑'), ' or ', key('j'), key('k'), ' to move, ', key('/'), ' to search');
  return h('div', 'empty', h('p', '', 'Choose an exchange to see its steps, its request and its reply.'), keys);
}
