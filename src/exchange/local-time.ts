const formats = new Map<string, Intl.DateTimeFormat>();

/** What a clock in a zone such as `Europe/Warsaw` shows, as `2030-01-31T23:59:59`. */
export function localTime(time: Date, timeZone: string): string {
  let format = formats.get(timeZone);
  // Swedish is written as ISO 8601 prescribes.
  format ??= new Intl.DateTimeFormat('sv-SE', { timeZone, dateStyle: 'short', timeStyle: 'medium' });
  formats.set(timeZone, format);
  return format.format(time).replace(' ', 'T');
}

/** When a day such as `2030-01-31` begins in a zone whose clocks do not change around midnight. */
export function startOfDay(date: string, timeZone: string): Date {
  const midnight = new Date(`${date}T00:00:00Z`);
  const offset = Date.parse(`${localTime(midnight, timeZone)}Z`) - midnight.getTime();
  return new Date(midnight.getTime() - offset);
}
