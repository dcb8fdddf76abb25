import { badge, button, type Child, copyButton, facts, h, time } from './dom.js';
import { xmlView } from './xml-view.js';

export interface Summary {
  readonly id: string;
  readonly at: string;
  readonly service?: string;
  readonly operation?: string;
  readonly caller?: string;
  readonly method: string;
  readonly path: string;
  readonly status: number;
  readonly milliseconds: number;
  readonly refusal?: string;
}

interface Message {
  readonly headers: readonly (readonly [string, string])[];
  readonly body?: string;
  readonly length?: number;
  readonly truncated: boolean;
}

interface Step {
  readonly name: string;
  readonly failure?: string;
}

export interface Exchange extends Summary {
  readonly address: string;
  readonly certificate?: { readonly subject: string; readonly issuer: string };
  readonly steps: readonly Step[];
  readonly request: Message;
  readonly reply: Message;
}

/** As the schema validator writes one before a name. */
export const NAMESPACE = /(\{[^\s{}]+:[^\s{}]*\})/g;

export function titleOf({ operation, method, path }: Summary): string {
  return operation ?? `${method} ${path}`;
}

export function exchangeDetail(exchange: Exchange): Child {
  const { id, at, service, caller, method, path, status, milliseconds, refusal, address, certificate, steps } =
    exchange;
  const line = Number(/\bline (\d+)/i.exec(refusal ?? '')?.[1]) || undefined;
  const request = message('Request', exchange.request, 'No XML was read from this request.', line);
  return [
    h(
      'header',
      '',
      h('h1', '', titleOf(exchange)),
      badge(refusal === undefined ? 'answered' : 'refused'),
      h('span', 'muted', `HTTP ${status} in ${milliseconds.toFixed(1)} ms`),
    ),
    refusal !== undefined && cause(refusal, steps, request),
    steps.length > 0 && h('ol', { className: 'steps', ariaLabel: 'Steps' }, steps.map(step)),
    facts([
      ['Caller', [caller ?? 'Not identified', h('span', 'muted', ` from ${address}`)]],
      ['Certificate', certificate && [certificate.subject, h('span', 'muted', ` issued by ${certificate.issuer}`)]],
      ['Endpoint', [`${method} ${path}`, service && h('span', 'muted', ` of ${service}`)]],
      ['Request id', [h('code', '', id), h('span', 'muted', ' at ', time(at))]],
    ]),
    request,
    message('Reply', exchange.reply, 'No XML was captured from this reply.'),
  ];
}

/** A step that holds others fails with them, so the first failure is the most exact. */
function cause(refusal: string, steps: readonly Step[], request: HTMLElement): HTMLElement {
  const failed = steps.filter(({ failure }) => failure !== undefined);
  const others = new Set(failed.flatMap(({ failure = refusal }) => (failure === refusal ? [] : failure)));
  const blamed = (): Element | null => request.querySelector('.blamed');
  return h(
    'div',
    'verdict bad',
    h('h2', '', failed[0] ? `Refused at the step “${failed[0].name}”` : 'Refused'),
    [refusal, ...others].map(reasonView),
    blamed() !== null && button('Go to the line', () => blamed()?.scrollIntoView({ block: 'center' }), 'quiet'),
  );
}

function reasonView(reason: string): HTMLElement {
  return h(
    'p',
    '',
    reason.split(NAMESPACE).map((part, index) => (index % 2 ? h('span', 'muted', part) : part)),
  );
}

function step({ name, failure }: Step): HTMLElement {
  const mark = h(
    'span',
    { role: 'img', ariaLabel: failure === undefined ? 'passed' : 'failed' },
    failure === undefined ? '✓' : '✕',
  );
  return h('li', { className: failure === undefined ? '' : 'failed', title: failure ?? '' }, mark, name);
}

function message(
  title: string,
  { headers, body, length, truncated }: Message,
  absent: string,
  line?: number,
): HTMLElement {
  const view = body === undefined ? undefined : xmlView(body, line);
  const note = length === undefined ? absent : 'Bodies are not captured. Set capture.bodies to keep them.';
  return h(
    'section',
    { className: 'message', ariaLabel: title },
    h('header', '', h('h2', 'grow', title), view?.toggle, body !== undefined && copyButton(body)),
    headers.length > 0 &&
      h('details', '', h('summary', '', `HTTP headers (${headers.length})`), facts(headers, 'headers')),
    view?.element ?? h('p', 'note', note),
    truncated && h('p', 'note', `Only the beginning of these ${length?.toLocaleString('en')} characters was captured.`),
  );
}
