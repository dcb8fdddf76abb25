import { createRequire } from 'node:module';
import { buffer } from 'node:stream/consumers';
import { setImmediate } from 'node:timers/promises';
import PDFDocument from 'pdfkit';
import type { Line } from './human-readable.js';

// It has every alphabet of the EU. A character that it lacks is drawn as an empty box.
const FONT = createRequire(import.meta.url).resolve('dejavu-fonts-ttf/ttf/DejaVuSans.ttf');
const MARGIN = 50;
const INDENT = 14;
const SLICE_MS = 10;

// PDFKit takes quadratic time to wrap a word that is longer than a line, so such a word gets places to break.
const breakable = (text: string): string => text.replace(/\s+/g, ' ').replace(/\S{30}(?=\S)/gu, '$&\u200B');

export async function renderPdf(title: string, lines: readonly Line[]): Promise<Buffer> {
  const pdf = new PDFDocument({ size: 'A4', margin: MARGIN, font: FONT, info: { Title: title } });
  const bytes = buffer(pdf);
  pdf.fontSize(16).text(breakable(title)).moveDown().fontSize(9);
  let pausedAt = performance.now();
  for (const { depth, label, value } of lines) {
    pdf.text(value === '' ? label : `${label}: ${breakable(value)}`, MARGIN + depth * INDENT, undefined, {
      paragraphGap: 3,
    });
    if (performance.now() - pausedAt < SLICE_MS) continue;
    await setImmediate();
    pausedAt = performance.now();
  }
  pdf.end();
  return bytes;
}
