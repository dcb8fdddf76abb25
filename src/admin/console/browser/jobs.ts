import { choicesOf, get, send } from './api.js';
import { announce, badge, button, type Child, h, menu, table, time } from './dom.js';
import { loader, type PageMaker } from './view.js';

interface Job {
  readonly id: number;
  readonly name: string;
  readonly state: string;
  readonly attempts: number;
  readonly error: string | null;
  readonly runAt: string;
}

const SHOWN = 500;

export const jobsPage: PageMaker = (site) => {
  const state = menu('State', choicesOf(site, '/api/jobs', 'state'), 'Any state');
  const list = h('div');
  const refresh = loader(
    list,
    () => get<Job[]>('/api/jobs', { state: state.value, limit: SHOWN }),
    (jobs): Child => [
      table(['Id', 'Job', 'State', 'Attempts', 'Due', 'Last error', 'Actions'], jobs.map(cells), 'No job is waiting.'),
      jobs.length === SHOWN && h('p', 'note', `These are the oldest ${SHOWN}.`),
    ],
  );

  function cells({ id, name, state, attempts, error, runAt }: Job): Child[] {
    const act = (method: string, path: string, done: string): Promise<void> =>
      send(method, path)
        .then(refresh)
        .then(() => announce(done));
    const retry = (): unknown => act('POST', `/api/jobs/${id}/retry`, `Job ${id} will run again`);
    const discard = (): unknown =>
      confirm(`Give up job ${id} for good?`) && act('DELETE', `/api/jobs/${id}`, `Job ${id} was discarded`);
    const actions =
      state !== 'running' && h('div', 'actions', error !== null && button('Retry', retry), button('Discard', discard));
    return [
      String(id),
      name,
      badge(state),
      String(attempts),
      state !== 'dead' && time(runAt),
      error ?? undefined,
      actions,
    ];
  }
  state.onchange = refresh;
  void refresh();
  return {
    element: h(
      'div',
      'page',
      h('header', '', h('h1', '', 'Jobs'), state, h('span', 'grow'), button('Refresh', refresh)),
      list,
    ),
  };
};
