import { findElements, type XmlDocument } from './tree.js';
import { editSource, escapeAttribute } from './write.js';

const ATTRIBUTE = /(\s([^\s=]+)\s*=\s*)(?:"[^"]*"|'[^']*')/g;

/** A document's text with one namespace declared in place of another. All else, its lines too, stays as written. */
export function renameNamespace({ root, text }: XmlDocument, from: string, to: string): string {
  const declaring = findElements(root, ({ declarations }) => [...declarations.values()].includes(from));
  const edits = declaring.map(({ start, contentStart, declarations }) => ({
    start,
    end: contentStart,
    markup: text.slice(start, contentStart).replace(ATTRIBUTE, (whole, head: string, name: string) => {
      const prefix = /^xmlns(?::|$)(.*)/.exec(name)?.[1];
      return prefix !== undefined && declarations.get(prefix) === from ? `${head}"${escapeAttribute(to)}"` : whole;
    }),
  }));
  return editSource(text, edits);
}
