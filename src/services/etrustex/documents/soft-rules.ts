import { childElements, childNamed, findElements, isNamed, textOf, type XmlElement } from '../../../xml/tree.js';
import { CAC, CBC } from './types.js';

const regions = new Intl.DisplayNames('en', { type: 'region', fallback: 'none' });

/** The soft rules that an attached document breaks, each once. */
export function attachmentWarnings(document: XmlElement): string[] {
  const addresses = findElements(document, (element) => isNamed(element, CAC, 'PostalAddress'));
  const warnings = new Set(addresses.flatMap(addressWarnings));
  const attachment = childNamed(document, CAC, 'Attachment');
  if (attachment && childElements(attachment).length > 0) warnings.add('The element Attachment must have no content.');
  return [...warnings];
}

function addressWarnings(address: XmlElement): string[] {
  const valueIn = (parent: XmlElement | undefined, name: string): string => {
    const element = parent && childNamed(parent, CBC, name);
    return element ? textOf(element).trim() : '';
  };
  const empty = ['StreetName', 'CityName', 'PostalZone'].filter((name) => valueIn(address, name) === '');
  const country = valueIn(childNamed(address, CAC, 'Country'), 'IdentificationCode');
  if (country === '') empty.push('Country');
  const warnings = empty.map((name) => `The ${name} of a PostalAddress must not be empty.`);
  const known = /^[A-Z]{2}$/.test(country) && regions.of(country) !== undefined;
  return known || country === '' ? warnings : [...warnings, 'The country code of a PostalAddress is unknown.'];
}
