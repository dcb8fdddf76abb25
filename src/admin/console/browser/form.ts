import type { Schema } from './api.js';
import { type Child, fill, h, menu, problem } from './dom.js';

interface Control {
  readonly element: Child;
  /** `undefined` leaves the field out. */
  read(): unknown;
}

interface FormOptions {
  readonly label: string;
  readonly values?: Readonly<Record<string, string>>;
  /** The fields to show first. The others are folded away unless they are required. */
  readonly main?: readonly string[];
  submit(body: Record<string, unknown>): Promise<unknown>;
}

/** A form for the body of an admin route, so that each service's own fields and codes appear by themselves. */
export function schemaForm({ properties = {}, required = [] }: Schema, options: FormOptions): HTMLElement {
  const { label, values = {}, main = Object.keys(properties) } = options;
  const fields = Object.entries(properties).map(([name, schema]) => {
    const title = name
      .replace(/[A-Z]+/g, (capitals) => ` ${capitals.length > 1 ? capitals : capitals.toLowerCase()}`)
      .replace(/^./, (first) => first.toUpperCase());
    const control = controlFor(schema, title, values[name] ?? '');
    const hint = h('small', '', schema.items?.properties?.content ? '' : schema.description);
    const kind = schema.type === 'boolean' ? 'check' : schema.contentEncoding ? 'wide' : '';
    const view = h('label', `field ${kind}`, h('span', '', title), control.element, hint);
    return { name, control, view, folded: !main.includes(name) && !required.includes(name) };
  });
  const grid = (folded: boolean): HTMLElement =>
    h(
      'div',
      'fields',
      fields.map((field) => field.folded === folded && field.view),
    );
  const outcome = h('div');
  const submit = h('button', 'primary', label);

  async function send(): Promise<void> {
    const entries = fields.map(async ({ name, control }) => [name, await control.read()] as const);
    await options.submit(Object.fromEntries(await Promise.all(entries)));
  }
  function onsubmit(event: Event): void {
    event.preventDefault();
    if (submit.ariaBusy) return;
    submit.ariaBusy = 'true';
    fill(outcome);
    send()
      .catch((error: unknown) => fill(outcome, problem(error)))
      .finally(() => (submit.ariaBusy = null));
  }
  const more = fields.some(({ folded }) => folded) && h('details', '', h('summary', '', 'More fields'), grid(true));
  return h('form', { onsubmit }, grid(false), more, outcome, submit);
}

function controlFor(schema: Schema, title: string, value: string): Control {
  if (schema.contentEncoding) return documentControl(title);
  if (schema.items?.properties?.content) return attachmentsControl();
  if (schema.enum) {
    const select = menu(title, schema.enum, '');
    return { element: select, read: () => select.value || undefined };
  }
  if (schema.type === 'boolean') {
    const box = h('input', { type: 'checkbox', checked: schema.default === true });
    return { element: box, read: () => box.checked };
  }
  const numeric = schema.type === 'number' || schema.type === 'integer';
  const fallback = typeof schema.default === 'string' ? schema.default : JSON.stringify(schema.default);
  const input = h('input', { value, type: numeric ? 'number' : 'text', step: 'any', placeholder: fallback ?? '' });
  function read(): unknown {
    if (input.value === '') return undefined;
    if (schema.type === 'array') return input.value.split(',').map((item) => item.trim());
    return numeric ? input.valueAsNumber : schema.type === 'object' ? JSON.parse(input.value) : input.value;
  }
  return { element: input, read };
}

/** Pasted text, or a file, which keeps its bytes and its encoding. */
function documentControl(title: string): Control {
  const text = h('textarea', { rows: 6, spellcheck: false, placeholder: 'Paste it here, or choose a file' });
  const file = h('input', { type: 'file', ariaLabel: `${title} as a file` });
  file.onchange = () => (text.value = '');
  text.oninput = () => (file.value = '');
  // Pasted text is sent in UTF-8, whatever its declaration says.
  const pasted = (): Blob => new Blob([text.value.replace(/^(<\?xml\s[^>]*?encoding\s*=\s*["'])[^"']*/, '$1UTF-8')]);
  return {
    element: [text, file],
    read: () => (text.value ? base64(pasted()) : file.files?.[0] && base64(file.files[0])),
  };
}

function attachmentsControl(): Control {
  const input = h('input', { type: 'file', multiple: true });
  const attachment = async (file: File): Promise<object> => ({
    content: await base64(file),
    filename: file.name,
    contentType: file.type || undefined,
  });
  return { element: input, read: () => Promise.all([...(input.files ?? [])].map(attachment)) };
}

function base64(content: Blob): Promise<string> {
  return new Promise((resolve, reject) => {
    const reader = new FileReader();
    reader.onload = () => resolve((reader.result as string).split(',').at(-1) ?? '');
    reader.onerror = () => reject(new Error('The file could not be read.'));
    reader.readAsDataURL(content);
  });
}
