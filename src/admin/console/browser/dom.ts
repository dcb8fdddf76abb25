export type Child = Node | string | false | undefined | readonly Child[];

type Properties<E> = Partial<Omit<E, 'innerHTML' | 'outerHTML' | 'children' | 'style'>>;

/** Makes an element. A string only ever becomes a text node, so no message can turn into markup. */
export function h<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  properties: Properties<HTMLElementTagNameMap[Tag]> | string = {},
  ...children: Child[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  Object.assign(element, typeof properties === 'string' ? properties && { className: properties } : properties);
  return fill(element, children);
}

export function fill<E extends Element>(element: E, ...children: Child[]): E {
  element.replaceChildren();
  const add = (child: Child): void => {
    if (typeof child === 'string' || child instanceof Node) element.append(child);
    else if (child) child.forEach(add);
  };
  add(children);
  return element;
}

export function problem(error: unknown): HTMLElement {
  return h('p', { className: 'problem', role: 'alert' }, error instanceof Error ? error.message : String(error));
}

/** Tells how an action ended, for a few seconds. */
export function announce(message: HTMLElement | string): void {
  const toast = h('div', { className: 'toast', role: 'status' }, message);
  document.querySelector('.toast')?.remove();
  document.body.append(toast);
  setTimeout(() => toast.remove(), typeof message === 'string' ? 3000 : 8000);
}

export function button(label: string, action: () => unknown, className: string = ''): HTMLButtonElement {
  const onclick = (): Promise<unknown> =>
    Promise.resolve()
      .then(action)
      .catch((error: unknown) => announce(problem(error)));
  return h('button', { type: 'button', className, onclick }, label);
}

export function copyButton(text: string): Child {
  const copy = (): Promise<void> => navigator.clipboard.writeText(text).then(() => announce('Copied'));
  return isSecureContext && button('Copy', copy, 'quiet');
}

/** A labelled menu whose first choice may stand for "any", with an empty value. */
export function menu(label: string, values: readonly string[], any?: string): HTMLSelectElement {
  const options = values.map((value) => h('option', { value }, value));
  return h('select', { ariaLabel: label }, any !== undefined && h('option', { value: '' }, any), options);
}

export function table(headings: readonly string[], rows: readonly Child[][], whenEmpty: string): HTMLElement {
  if (rows.length === 0) return h('p', 'empty', whenEmpty);
  const head = h(
    'thead',
    '',
    h(
      'tr',
      '',
      headings.map((text) => h('th', { scope: 'col' }, text)),
    ),
  );
  const body = h(
    'tbody',
    '',
    rows.map((cells) =>
      h(
        'tr',
        '',
        cells.map((cell) => h('td', '', cell)),
      ),
    ),
  );
  return h('div', 'sheet', h('table', '', head, body));
}

/** Rows without a value are left out. */
export function facts(rows: readonly (readonly [string, Child])[], className: string = ''): HTMLElement {
  const shown = rows.filter(([, value]) => value);
  return h(
    'dl',
    className,
    shown.map(([name, value]) => [h('dt', '', name), h('dd', '', value)]),
  );
}

const TONES: readonly [RegExp, string][] = [
  [/^(refused|rejected|dead|invalid)$/, 'bad'],
  [/^(pending|checking|fetched|blocked|running)$/, 'waiting'],
  [/^(answered|acknowledged|delivered|valid)$/, 'good'],
];

export function badge(state: string): HTMLElement {
  return h('span', `badge ${TONES.find(([states]) => states.test(state))?.[1] ?? ''}`, state);
}

/** The local time, with the date unless that is today. */
export function time(iso: string): HTMLElement {
  const date = new Date(iso);
  const today = date.toDateString() === new Date().toDateString();
  const text = date.toLocaleString('sv', today ? { timeStyle: 'medium' } : { dateStyle: 'short', timeStyle: 'medium' });
  return h('time', { dateTime: iso, title: iso }, text);
}

export function dialog(title: string, content: (close: () => void) => Child): void {
  const box = h('dialog', { ariaLabel: title, onclose: () => box.remove() });
  const close = (): void => box.close();
  document.body.append(fill(box, h('header', '', h('h2', '', title), button('Close', close, 'quiet')), content(close)));
  box.showModal();
  box.querySelector<HTMLElement>('textarea, input, select')?.focus();
}
