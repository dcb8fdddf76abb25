import type { Node } from './settings.js';

export const DAY_MS = 24 * 60 * 60 * 1000;

const formats = new Map<string, Intl.DateTimeFormat>();

/** The date and time in the node's zone, as `2024-01-31 12:00:00`. */
function localTime({ settings: { timeZone } }: Node, time: Date): string {
  let format = formats.get(timeZone);
  if (!format) {
    formats.set(
      timeZone,
      (format = new Intl.DateTimeFormat('sv-SE', { timeZone, dateStyle: 'short', timeStyle: 'medium' })),
    );
  }
  return format.format(time);
}

/** The day in the node's zone, as `2024-01-31`. Days in this form can be compared as text. */
export function dayOf(node: Node, time: Date = node.clock()): string {
  return localTime(node, time).slice(0, 10);
}

export const timeOf = (node: Node, time: Date): string => localTime(node, time).slice(11);

export function addYears(day: string, years: number): string {
  return String(Number(day.slice(0, 4)) + years).padStart(4, '0') + day.slice(4);
}

export interface CalendarDate {
  readonly day: string;
  /** When the day begins in the date's own zone, or else in the node's. */
  readonly start: Date;
}

/** Reads an `xs:date` with a year of four digits. */
export function readDate(node: Node, text: string): CalendarDate | undefined {
  const [, day, zone] = /^([1-9]\d{3}-\d\d-\d\d)(Z|[+-]\d\d:\d\d)?$/.exec(text.trim()) ?? [];
  const inUtc = new Date(`${day}T00:00:00Z`);
  if (day === undefined || !inUtc.toJSON()?.startsWith(day)) return undefined;
  const offset = Date.parse(`${localTime(node, inUtc).replace(' ', 'T')}Z`) - inUtc.getTime();
  const start = zone ? new Date(`${day}T00:00:00${zone}`) : new Date(inUtc.getTime() - offset);
  return Number.isNaN(start.getTime()) ? undefined : { day, start };
}
