export const SECOND = 1000;
export const MINUTE = 60 * SECOND;
export const HOUR = 60 * MINUTE;
export const DAY = 24 * HOUR;

/** A clock that runs with the real one, so that real clients' timestamps stay fresh, until a test moves it. */
export function movableClock() {
  let offset = 0;
  return Object.assign(() => new Date(Date.now() + offset), {
    advance: (milliseconds: number) => void (offset += milliseconds),
    set: (time: Date | string) => void (offset = new Date(time).getTime() - Date.now()),
    reset: () => void (offset = 0),
  });
}
