const formats = new Map<string, Intl.DateTimeFormat>();

/** What a clock in a zone such as `Europe/Warsaw` shows, as `2030-01-31T23:59:59`. */
export function localTime(time: Date, timeZone: string): string {
  let format = formats.get(timeZone);
  // Swedish is written as ISO 8601 prescribes.
  format ??= new Intl.DateTimeFormat('sv-SE', { timeZone, dateStyle: 'short', timeStyle: 'medium' });
  formats.set(timeZone, format);
  return format.format(time).replace(' ', 'T');
}

/** When a clock in a zone shows a time such as `2030-01-31T23:59:59`. */
export function fromLocalTime(text: string, timeZone: string): Date {
  const asUtc = Date.parse(`${text}Z`);
  const offsetAt = (instant: number): number =>
    Date.parse(`${localTime(new Date(instant), timeZone)}Z`) - Math.floor(instant / 1000) * 1000;
  // The guess may lie on the other side of a change of the clocks. Before the year 1000 there is none.
  const guess = asUtc - offsetAt(asUtc);
  return new Date(Number.isNaN(guess) ? NaN : asUtc - offsetAt(guess));
}

/** When a day such as `2030-01-31` begins in a zone. */
export function startOfDay(date: string, timeZone: string): Date {
  return fromLocalTime(`${date}T00:00:00`, timeZone);
}
