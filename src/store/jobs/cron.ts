import { Cron } from 'croner';

/** The first time after `after` that the expression names, if there is one. Throws for a malformed expression. */
export function nextRun(cron: string, after: Date): number | null {
  return new Cron(cron, { utcOffset: 0 }).nextRun(after)?.getTime() ?? null;
}

export function isCron(text: string): boolean {
  try {
    nextRun(text, new Date(0));
    return true;
  } catch {
    return false;
  }
}
