import type { Route } from './route.js';

/** Finds the route for a path. A trailing slash makes no difference, and the longest prefix wins. */
export function createRouter(routes: readonly Route[]): (path: string) => Route | undefined {
  const exact = new Map<string, Route>();
  for (const route of routes) {
    if (!route.path.startsWith('/')) throw new TypeError(`The path '${route.path}' must start with a slash.`);
    if (exact.has(withoutSlash(route.path))) throw new TypeError(`Two routes have the path '${route.path}'.`);
    exact.set(withoutSlash(route.path), route);
  }
  const prefixed = routes.filter(({ path }) => path.endsWith('/*')).sort((a, b) => b.path.length - a.path.length);
  return (path) => exact.get(withoutSlash(path)) ?? prefixed.find((route) => path.startsWith(route.path.slice(0, -1)));
}

const withoutSlash = (path: string): string => (path.endsWith('/') ? path.slice(0, -1) : path);
