import { localTime, startOfDay } from '../../exchange/local-time.js';
import type { Node } from './settings.js';

/** The day in the node's zone, as `2024-01-31`. Days in this form can be compared as text. */
export function dayOf(node: Node, time: Date = node.clock()): string {
  return localTime(time, node.settings.timeZone).slice(0, 10);
}

export const timeOf = (node: Node, time: Date): string => localTime(time, node.settings.timeZone).slice(11);

export function addYears(day: string, years: number): string {
  return String(Number(day.slice(0, 4)) + years).padStart(4, '0') + day.slice(4);
}

interface CalendarDate {
  readonly day: string;
  /** When the day begins in the date's own zone, or else in the node's. */
  readonly start: Date;
}

/** Reads an `xs:date` with a year of four digits. */
export function readDate(node: Node, text: string): CalendarDate | undefined {
  const [, day, zone] = /^([1-9]\d{3}-\d\d-\d\d)(Z|[+-]\d\d:\d\d)?$/.exec(text.trim()) ?? [];
  const inUtc = new Date(`${day}T00:00:00Z`);
  if (day === undefined || !inUtc.toJSON()?.startsWith(day)) return undefined;
  const start = zone ? new Date(`${day}T00:00:00${zone}`) : startOfDay(day, node.settings.timeZone);
  return Number.isNaN(start.getTime()) ? undefined : { day, start };
}
