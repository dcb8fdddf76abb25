import { loadSite, RefusedToken, send, session, type Site } from './api.js';
import { button, fill, h, problem } from './dom.js';
import { exchangesPage } from './exchanges.js';
import { jobsPage } from './jobs.js';
import { mailboxesPage } from './mailboxes.js';
import { scriptsPage } from './scripts.js';
import { servicesPage } from './services.js';
import { signaturesPage } from './signatures.js';
import type { Page, PageMaker } from './view.js';

const PAGES: readonly (readonly [string, PageMaker])[] = [
  ['Exchanges', exchangesPage],
  ['Services', servicesPage],
  ['Mailboxes', mailboxesPage],
  ['Scripts', scriptsPage],
  ['Jobs', jobsPage],
  ['Signatures', signaturesPage],
];

const brand = (): HTMLElement => h('span', 'brand', h('img', { src: 'icon.svg', alt: '' }), 'Soapstone');

function showLogin(): void {
  const input = h('input', { type: 'password', required: true, autocomplete: 'current-password' });
  const outcome = h('div');
  async function signIn(token: string): Promise<void> {
    if (!/^[!-~]+$/.test(token)) throw new RefusedToken();
    await send('GET', '/api/services', undefined, token);
    session.begin(token);
    await start();
  }
  const onsubmit = (event: Event): void => {
    event.preventDefault();
    signIn(input.value.trim()).catch((error: unknown) => {
      const wrong = error instanceof RefusedToken && !error.message.includes('admin.token');
      fill(outcome, problem(wrong ? 'That is not the admin token.' : error));
      input.select();
    });
  };
  const hint = [
    'It is ',
    h('code', '', 'adminToken'),
    ' in sandbox.json, or the ',
    h('code', '', 'admin.token'),
    ' setting.',
  ];
  const form = h(
    'form',
    { onsubmit },
    h('h1', '', brand()),
    h('label', 'field', h('span', '', 'Admin token'), input, h('small', '', hint)),
    outcome,
    h('button', 'primary', 'Sign in'),
  );
  fill(document.body, h('main', 'login', form));
  input.focus();
}

function showConsole(site: Site): void {
  const links = PAGES.map(([title]) => h('a', { href: `#${title.toLowerCase()}` }, title));
  const main = h('main');
  const sandbox = site.sandboxFiles.length > 0 && h('span', 'badge', 'sandbox');
  fill(
    document.body,
    h('header', 'top', brand(), h('nav', '', links), sandbox, button('Sign out', session.end, 'quiet')),
    main,
  );

  let current: { index: number; page: Page; leaving: AbortController } | undefined;
  function route(): void {
    const [name, id = ''] = location.hash.split('/');
    const index = Math.max(
      0,
      links.findIndex(({ hash }) => hash === name),
    );
    const [title, make = exchangesPage] = PAGES[index] ?? [];
    if (current?.index !== index) {
      current?.leaving.abort();
      const leaving = new AbortController();
      current = { index, leaving, page: make(site, leaving.signal) };
      links.forEach((link, place) => (link.ariaCurrent = place === index ? 'page' : null));
      document.title = `${title} · Soapstone`;
      fill(main, current.page.element);
    }
    current.page.open?.(id);
  }
  addEventListener('hashchange', route);
  route();
}

async function start(): Promise<void> {
  if (session.token() === null) showLogin();
  else showConsole(await loadSite());
}

start().catch((error: unknown) => fill(document.body, h('main', 'login', problem(error))));
