// URIs that libxml2 has no quarrel with, except the two that are reserved.
const NAMESPACE =
  /^(?!.*\/(?:XML\/1998\/namespace|2000\/xmlns\/)$)(?:https?:\/\/[\w.-]+(?=\/|$)|[a-z]+:(?=\w))[\w.:/-]*#?$/;
const MAX_LENGTH = 200;
const MAX_REMEMBERED = 1000;

const remembered = new Map<string, string>();

/** The namespace of a declaration that every parser takes as it stands, or `undefined`. */
export function plainNamespace(prefix: string, value: string): string | undefined {
  if (value === '') return prefix === '' ? '' : undefined;
  if (prefix.startsWith('xml') || value.length > MAX_LENGTH) return undefined;
  return remembered.get(value) ?? (NAMESPACE.test(value) ? remember(value) : undefined);
}

function remember(value: string): string {
  // V8 keeps one copy of each property name. It compares those by address, and they hold no message in memory.
  const [shared = value] = Object.keys({ [value]: true });
  if (remembered.size === MAX_REMEMBERED) remembered.clear();
  remembered.set(shared, shared);
  return shared;
}
