import { button, type Child, fill, h } from './dom.js';
import { formattedLines, type Line, linesAsSent, type Token } from './xml-lines.js';

const MAX_LINES = 5000;
const MAX_INDENT = 30;

/** Shows XML with the line numbers of its source, and a button that switches to the text as it was sent. */
export function xmlView(source: string, blamedLine?: number): { element: HTMLElement; toggle: HTMLElement } {
  const element = h('div', 'code');
  let formatted = true;
  function show(): void {
    const lines = formatted ? formattedLines(source) : linesAsSent(source);
    const onLine = lines.filter(({ first, last }) => blamedLine && first <= blamedLine && blamedLine <= last);
    // Where a whole message is one line, marking it would tell nothing.
    const blamed = new Set(onLine.length > 5 ? [] : onLine);
    fill(
      element,
      lines
        .slice(0, MAX_LINES)
        .map((line, index) => lineView(line, line.first !== lines[index - 1]?.first, blamed.has(line))),
      lines.length > MAX_LINES && h('p', 'note', `${lines.length - MAX_LINES} more lines are not shown.`),
    );
  }
  const toggle = button(
    'As sent',
    () => {
      formatted = !formatted;
      toggle.textContent = formatted ? 'As sent' : 'Formatted';
      show();
    },
    'quiet',
  );
  show();
  return { element, toggle };
}

function lineView({ depth, first, tokens }: Line, numbered: boolean, blamed: boolean): HTMLElement {
  const text = h('code', '', tokens.map(tokenView));
  text.style.setProperty('--depth', String(Math.min(depth, MAX_INDENT)));
  const view = h('div', blamed ? 'line blamed' : 'line', text);
  view.dataset.number = numbered ? String(first) : '';
  return view;
}

function tokenView({ kind, text }: Token): Child {
  if (kind === 'text') return text;
  if (kind === 'aside') return h('span', 'muted', text);
  const parts = text.split(/(\s[^\s="']+\s*=\s*)("[^"]*"|'[^']*')/);
  return parts.map((part, index) => {
    if (index % 3 === 0) return h('span', 'tag', part);
    const declares = /^\sxmlns\b/.test(parts[index - (index % 3) + 1] ?? '');
    return h('span', declares ? 'muted' : index % 3 === 1 ? 'attribute' : '', part);
  });
}
