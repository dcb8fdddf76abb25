import type { Site } from './api.js';
import { type Child, fill, problem } from './dom.js';

export interface Page {
  readonly element: HTMLElement;
  /** Called with what follows the page's name in the address, at first and whenever that changes. */
  open?(id: string): void;
}

/** The signal tells when the user has left the page. */
export type PageMaker = (site: Site, left: AbortSignal) => Page;

/**
 * Returns a function that loads data and shows it, or the failure, in `target`. A slow answer never replaces a newer
 * one, and unchanged data leaves the focus and the selection alone.
 */
export function loader<T>(target: HTMLElement, load: () => Promise<T>, show: (data: T) => Child): () => Promise<void> {
  let [started, shownTurn, shown] = [0, 0, ''];
  return async () => {
    const turn = ++started;
    const [state, content] = await load().then(
      (data): [string, () => Child] => [JSON.stringify([data]), () => show(data)],
      (error: unknown): [string, () => Child] => [String(error), () => problem(error)],
    );
    if (turn < shownTurn) return;
    shownTurn = turn;
    if (state === shown) return;
    shown = state;
    const focused = target.contains(document.activeElement) && document.activeElement?.id;
    fill(target, content());
    if (focused) document.getElementById(focused)?.focus({ preventScroll: true });
  };
}
