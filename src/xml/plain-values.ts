/** True when a text is certainly valid. False decides nothing. */
export type ValueTest = (text: string) => boolean;

const matching =
  (pattern: RegExp): ValueTest =>
  (text) =>
    pattern.test(text);

const anyText: ValueTest = () => true;

// 29 February is left to libxml2.
const DATE = String.raw`[12]\d{3}-(?:(?:0[1-9]|1[0-2])-(?:0[1-9]|1\d|2[0-8])|(?:0[13-9]|1[0-2])-(?:29|30)|(?:0[13578]|1[02])-31)`;
const TIME = String.raw`(?:[01]\d|2[0-3]):[0-5]\d:[0-5]\d(?:\.\d{1,9})?`;
const ZONE = String.raw`(?:Z|[+-](?:0\d|1[0-3]):[0-5]\d)?`;
const BASE64_END = /^(?:[\w+/]{4}|[\w+/]{2}[AEIMQUYcgkosw048]=|[\w+/][AQgw]==)$/;

const base64: ValueTest = (text) =>
  text.length % 4 === 0 &&
  !/[^A-Za-z\d+/=]/.test(text) &&
  !text.slice(0, -4).includes('=') &&
  BASE64_END.test(text.slice(-4));

/** The usual spellings of the usual built-in types, by local name. */
export const PLAIN_VALUES: ReadonlyMap<string, ValueTest> = new Map([
  ['string', anyText],
  ['normalizedString', anyText],
  ['token', anyText],
  ['boolean', matching(/^(?:true|false|0|1)$/)],
  ['int', matching(/^-?\d{1,9}$/)],
  ['long', matching(/^-?\d{1,18}$/)],
  ['integer', matching(/^-?\d{1,18}$/)],
  ['decimal', matching(/^-?\d{1,12}(?:\.\d{1,6})?$/)],
  ['date', matching(new RegExp(`^${DATE}${ZONE}$`))],
  ['dateTime', matching(new RegExp(`^${DATE}T${TIME}${ZONE}$`))],
  ['anyURI', matching(/^https?:\/\/[\w.-]{1,200}(?::\d{1,4})?(?:\/[\w./-]{0,2000})?$/)],
  ['base64Binary', base64],
]);
