import { SaxesParser } from 'saxes';
import { joined } from './long-text.js';

type Options = { xmlns: true; defaultXMLVersion: '1.0'; forceXMLVersion: true };
/** Where saxes collects what it has not reported yet. These are private, which is why its version is pinned. */
type Unfinished = { text: string; entity: string };

const LONG_TEXT = 64 * 1024;

/**
 * Saxes appends to a text at each line break, reference or bracket, which can take thirty times the text's size. This
 * takes a long text off its hands after each slice, so every text that it reports has to go through {@link whole}.
 */
export class Saxes extends SaxesParser<Options> {
  private beginning = '';

  constructor() {
    super({ xmlns: true, defaultXMLVersion: '1.0', forceXMLVersion: true });
    // `on` adds each handler under a computed key. Past a few of those V8 turns the parser into a dictionary and
    // parsing takes four times as long, unless the properties exist beforehand.
    const slots = this as unknown as Record<string, undefined>;
    slots.doctypeHandler = slots.attributeHandler = slots.openTagHandler = slots.closeTagHandler = undefined;
    slots.textHandler = slots.cdataHandler = slots.commentHandler = slots.piHandler = slots.errorHandler = undefined;
    slots.xmldeclHandler = undefined;
    // Saxes has judged its values itself, without their beginning.
    this.on('xmldecl', () => this.beginning !== '' && this.fail('the XML declaration is too long.'));
  }

  writeSlice(slice: string): void {
    this.write(slice);
    const unfinished = this as unknown as Unfinished;
    const { text, entity } = unfinished;
    if (entity.length > LONG_TEXT) this.fail('a reference does not end.');
    if (text.length <= LONG_TEXT) return;
    // Saxes would not report an empty rest.
    this.beginning += joined(text).slice(0, -1);
    unfinished.text = text.slice(-1);
  }

  whole(reported: string): string {
    const text = this.beginning + joined(reported);
    this.beginning = '';
    return text;
  }
}
