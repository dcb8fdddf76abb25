// A service's index.ts imports ./settings.js alone, so that the rest loads only when the service starts.
export type { Added, Attachment, DocumentQuery, DocumentState, Draft, StoredDocument, StoredFile } from './document.js';
export type { Documents } from './documents.js';
export { createExchange, type Exchange } from './exchange.js';
export { fromLocalTime, localTime, startOfDay } from './local-time.js';
export type { AddressedPosting, Composed, ExchangeOptions, Posting, Push, Reply, Verdict } from './options.js';
export { type PayloadSchema, PayloadSchemas } from './payload-schemas.js';
export { type ScriptedErrors, scriptedErrors } from './scripted-errors.js';
