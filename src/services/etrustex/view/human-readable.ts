import { Binary } from '../../../binding/binary.js';
import { excerpt } from '../../../xml/errors.js';
import { childElements, textOf, type XmlElement } from '../../../xml/tree.js';
import { xml } from '../../../xml/write.js';
import { formatIdentifier, loadParties } from '../directory/parties.js';
import { contentOf, warningsOf, type Message } from '../documents/messages.js';
import type { Node } from '../settings.js';

const MAX_LINES = 6000;
const MAX_CHARACTERS = 300_000;
const MAX_VALUE_LENGTH = 2000;
const MAX_DEPTH = 8;

export interface Line {
  readonly depth: number;
  readonly label: string;
  readonly value: string;
}

/** A document for people: who sent it to whom, and then each of its elements. */
export async function humanReadable(node: Node, message: Message, format: 'html' | 'pdf'): Promise<Binary | undefined> {
  const content = await contentOf(node, message);
  if (!content) return undefined;
  const partyOf = await loadParties(node.database, [message.sender, message.receiver]);
  const describe = (id: number): string =>
    `${partyOf(id).name} (${partyOf(id).identifiers.map(formatIdentifier).join(', ')})`;
  const facts = {
    Sender: describe(message.sender),
    Receiver: describe(message.receiver),
    Received: message.received_on,
    Status: message.status,
  };
  const lines = [
    ...Object.entries(facts).map(([label, value]) => ({ depth: 0, label, value })),
    ...warningsOf(message).map((value) => ({ depth: 0, label: 'Warning', value })),
    ...shortened(outline(content.document, 0)),
  ];
  const title = `${words(content.document.name)} ${message.document_id}`;
  return format === 'pdf'
    ? Binary.from(await (await import('./pdf.js')).renderPdf(title, lines), 'application/pdf')
    : Binary.from(renderHtml(title, lines), 'text/html');
}

const words = (name: string): string => excerpt(name).replace(/(?<=[a-z])(?=[A-Z])/g, ' ');

function* outline(parent: XmlElement, depth: number): Generator<Line, void> {
  for (const child of childElements(parent)) {
    const value = excerpt(textOf(child).trim(), MAX_VALUE_LENGTH);
    if (value === '' && childElements(child).length === 0) continue;
    yield { depth: Math.min(depth, MAX_DEPTH), label: words(child.name), value };
    yield* outline(child, depth + 1);
  }
}

function shortened(all: Iterable<Line>): Line[] {
  const lines: Line[] = [];
  let characters = 0;
  for (const line of all) {
    characters += line.label.length + line.value.length;
    if (lines.length === MAX_LINES || characters > MAX_CHARACTERS) {
      return [...lines, { depth: 0, label: '…', value: 'The rest is left out. Retrieve the document for all of it.' }];
    }
    lines.push(line);
  }
  return lines;
}

function renderHtml(title: string, lines: readonly Line[]): string {
  const rows = lines.map(
    ({ depth, label, value }) =>
      xml`<tr><th style="padding-left:${depth * 1.5}em">${label}</th><td>${value}</td></tr>\n`,
  );
  return xml`<!DOCTYPE html>
<html lang="en"><head><meta charset="utf-8"/><title>${title}</title>
<style>body{font-family:sans-serif}th{text-align:left;vertical-align:top;padding-right:2em}td{white-space:pre-wrap;overflow-wrap:anywhere}</style>
</head><body><h1>${title}</h1><table>
${rows}</table></body></html>
`.text;
}
