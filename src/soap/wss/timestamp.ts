import { excerpt } from '../../xml/errors.js';
import { textOf, type XmlElement } from '../../xml/tree.js';
import type { Proof } from '../auth/errors.js';
import { onlyChild, securityError, WSU } from './header.js';

export const DEFAULT_SKEW_SECONDS = 300;

// Covers the time between the check of a message's age and the claim of its nonce, and nodes whose clocks differ.
const REPLAY_MARGIN_SECONDS = 120;
const DATE_TIME = /^[ \t\r\n]*((\d{4}-\d\d-\d\d)T\d\d:\d\d:\d\d(?:\.\d+)?)(Z|[+-]\d\d:?\d\d)?[ \t\r\n]*$/;

export interface Freshness {
  readonly now: Date;
  readonly skewSeconds: number;
  readonly proof: Proof;
}

/** Reads a `Created`, which must be within the skew of now, in either direction. */
export function checkCreated(element: XmlElement, { now, skewSeconds, proof }: Freshness): Date {
  const created = readTime(element, proof);
  const age = (now.getTime() - created.getTime()) / 1000;
  if (Math.abs(age) <= skewSeconds) return created;
  const distance = `${Math.ceil(Math.abs(age))} seconds ${age > 0 ? 'before' : 'after'} our time ${now.toJSON()}`;
  const message = `The ${element.parent?.name} was created ${distance}; at most ${skewSeconds} are allowed.`;
  throw securityError(proof, 'stale', 'MessageExpired', message);
}

/** Checks the Security header's Timestamp, if it has one. */
export function checkTimestamp(
  security: XmlElement | undefined,
  freshness: Freshness,
): { element: XmlElement; created: Date } | undefined {
  const { now, proof } = freshness;
  const element = onlyChild(security, WSU, 'Timestamp');
  if (!element) return undefined;
  const [createdElement, expiresElement] = [onlyChild(element, WSU, 'Created'), onlyChild(element, WSU, 'Expires')];
  if (!createdElement) throw securityError(proof, 'malformed', 'InvalidSecurity', 'The Timestamp has no Created.');
  const created = checkCreated(createdElement, freshness);
  const expires = expiresElement && readTime(expiresElement, proof);
  if (expires && expires < now) {
    const message = `The Timestamp expired at ${expires.toJSON()}; our time is ${now.toJSON()}.`;
    throw securityError(proof, 'stale', 'MessageExpired', message);
  }
  return { element, created };
}

/** Until when a message must be remembered: after that it is refused as stale. */
export function rememberUntil(created: Date | undefined, { now, skewSeconds }: Freshness): Date {
  return new Date((created ?? now).getTime() + (skewSeconds + REPLAY_MARGIN_SECONDS) * 1000);
}

/** WS-Security times are in UTC, also when a sender leaves the zone out. */
export function parseTime(text: string): Date | undefined {
  const [, local, day, zone = 'Z'] = DATE_TIME.exec(text) ?? [];
  const time = new Date(`${local}${zone}`);
  const exists = local && !Number.isNaN(time.getTime()) && new Date(`${day}T00:00:00Z`).toJSON()?.slice(0, 10) === day;
  return exists ? time : undefined;
}

function readTime(element: XmlElement, proof: Proof): Date {
  const text = textOf(element);
  const time = parseTime(text);
  if (time) return time;
  const message = `${element.name} must be a time such as 2030-01-31T12:00:00Z, not '${excerpt(text)}'.`;
  throw securityError(proof, 'malformed', 'InvalidSecurity', message);
}
