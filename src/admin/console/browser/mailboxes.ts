import { bodySchema, choicesOf, download, get, send, type Site } from './api.js';
import { announce, badge, button, type Child, dialog, facts, fill, h, menu, table, time } from './dom.js';
import { schemaForm } from './form.js';
import { loader, type PageMaker } from './view.js';
import { xmlView } from './xml-view.js';

interface StoredFile {
  readonly filename?: string;
  readonly contentType: string;
  readonly size: number;
}

interface StoredDocument extends Partial<Readonly<Record<'topic' | 'reference' | 'inReplyTo' | 'reason', string>>> {
  readonly id: string;
  readonly direction: string;
  readonly mailbox: string;
  readonly type: string;
  readonly state: string;
  readonly content: StoredFile;
  readonly attachments: readonly StoredFile[];
  readonly createdAt: string;
}

const SHOWN = 200;
const PREVIEW_BYTES = 500_000;

export const mailboxesPage: PageMaker = (site) => {
  const names = site.services.map(({ name }) => name).filter((name) => site.paths[`/api/${name}/inbound`]);
  const title = h('h1', '', 'Mailboxes');
  if (names.length === 0)
    return { element: h('div', 'page', title, h('p', 'empty', 'No running service has mailboxes.')) };

  const service = menu('Service', names);
  const mailbox = h('input', { type: 'search', placeholder: 'Mailbox', ariaLabel: 'Mailbox' });
  const base = (): string => `/api/${service.value}`;
  const refresh = (): Promise<unknown> => Promise.all(sections.map((section) => section.refresh()));
  const post = (inReplyTo?: string): void => postDialog(site, base(), inReplyTo, refresh);

  function actions(document: StoredDocument): Child {
    const path = `${base()}/${document.direction}/${encodeURIComponent(document.id)}`;
    const acknowledge = (): Promise<unknown> => send('POST', `${path}/acknowledge`).then(refresh);
    const inbound = document.direction === 'inbound';
    return h(
      'div',
      'actions',
      button('View', () => documentDialog(document, path)),
      inbound && button('Reply', () => post(document.id)),
      inbound && document.state === 'pending' && button('Acknowledge', acknowledge),
    );
  }
  function section(direction: string, heading: string): { element: HTMLElement; refresh: () => Promise<void> } {
    const state = menu(
      `State of ${direction} documents`,
      choicesOf(site, `${base()}/${direction}`, 'state'),
      'Any state',
    );
    const list = h('div');
    const query = (): Record<string, string | number> => ({
      state: state.value,
      mailbox: mailbox.value,
      newestFirst: 'true',
      limit: SHOWN,
    });
    const refresh = loader(
      list,
      () => get<StoredDocument[]>(`${base()}/${direction}`, query()),
      (documents) => [
        table(
          ['Time', 'Mailbox', 'Type', 'State', 'Actions'],
          documents.map((one) => [...cells(one), actions(one)]),
          'No documents.',
        ),
        documents.length === SHOWN && h('p', 'note', `These are the newest ${SHOWN}.`),
      ],
    );
    return {
      refresh,
      element: h('section', { ariaLabel: heading }, h('header', '', h('h2', 'grow', heading), state), list),
    };
  }
  const sections = [section('inbound', 'From traders'), section('outbound', 'To traders')];
  void refresh();
  const header = h(
    'header',
    '',
    title,
    service,
    mailbox,
    h('span', 'grow'),
    button('Refresh', refresh),
    button('Post a document', () => post(), 'primary'),
  );
  return {
    element: h(
      'div',
      { className: 'page', onchange: refresh },
      header,
      sections.map(({ element }) => element),
    ),
  };
};

function cells({ createdAt, mailbox, type, topic, state, reason }: StoredDocument): Child[] {
  return [
    time(createdAt),
    mailbox,
    [type, topic && h('small', '', topic)],
    [badge(state), reason && h('small', '', reason)],
  ];
}

function postDialog(site: Site, base: string, inReplyTo: string | undefined, done: () => unknown): void {
  dialog(inReplyTo ? 'Reply' : 'Post a document', (close) =>
    schemaForm(bodySchema(site, `${base}/outbound`) ?? {}, {
      label: 'Post',
      values: inReplyTo ? { inReplyTo } : {},
      main: inReplyTo ? ['type'] : ['mailbox', 'type'],
      async submit(body) {
        await send('POST', `${base}/outbound`, body);
        close();
        announce('Posted');
        done();
      },
    }),
  );
}

async function documentDialog(document: StoredDocument, path: string): Promise<void> {
  const { id, mailbox, type, reference, inReplyTo, reason, content, attachments } = document;
  const files = [content, ...attachments].map(({ filename, size }, number) => {
    const name = filename ?? (number === 0 ? id : `attachment-${number}`);
    const address = `${path}/content${number === 0 ? '' : `?attachment=${number}`}`;
    return button(`${name} (${size.toLocaleString('en')} bytes)`, () => download(address, name));
  });
  const preview = h('div', 'message');
  if (/xml|^text\//.test(content.contentType) && content.size <= PREVIEW_BYTES) {
    fill(preview, xmlView(decoded(await (await send('GET', `${path}/content`)).arrayBuffer())).element);
  }
  dialog(type, () => [
    facts([
      ['Id', id],
      ['Mailbox', mailbox],
      ['Reference', reference],
      ['In reply to', inReplyTo],
      ['Rejected', reason],
      ['Download', h('div', 'actions', files)],
    ]),
    preview.hasChildNodes() && preview,
  ]);
}

function decoded(bytes: ArrayBuffer): string {
  const start = String.fromCharCode(...new Uint8Array(bytes.slice(0, 100)));
  const marked = { '\xff\xfe': 'utf-16le', '\xfe\xff': 'utf-16be' }[start.slice(0, 2)];
  const declared = /^<\?xml[^>]*encoding=["'](windows-125[0-8]|iso-8859-[1-9])["']/i.exec(start)?.[1];
  return new TextDecoder(marked ?? declared).decode(bytes);
}
