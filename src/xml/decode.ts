import iconv from 'iconv-lite';
import { excerpt, XmlError } from './errors.js';

const DECLARED_ENCODING = /^<\?xml\s[^>]*?encoding\s*=\s*["']([^"']*)["']/;
const WIDE = /^(utf-?(16|32)|ucs-?[24]|unicode)/i;
// Names that iconv-lite knows but that are no character set, or that hide markup from anything in front of us.
const NOT_A_CHARSET = /^(base64|hex|binary|utf7|utf7imap|unicode11utf7|cesu8)$/;
const UTF8 = new TextDecoder('utf-8', { fatal: true });

/**
 * Decodes XML bytes by the rules of RFC 7303: the byte order mark first, then the transport's charset, then the XML
 * declaration, then UTF-8. Bytes that do not fit are refused, never replaced.
 */
export function decodeXml(input: Uint8Array, transportCharset?: string): string {
  const bytes = Buffer.from(input.buffer, input.byteOffset, input.byteLength);
  const evident = evidentEncoding(bytes);
  if (evident) return decodeAs(bytes, evident) ?? refuse(evident);

  // These bytes are not wide, whatever a label says: .NET declares UTF-16 for any XML that it wrote to a string.
  const declared = DECLARED_ENCODING.exec(bytes.toString('latin1', 0, 256))?.[1];
  const [preferred = 'utf-8', fallback] = [transportCharset, declared].filter((label) => label && !WIDE.test(label));
  // Tools that send a file as it is often label every body UTF-8.
  return decodeAs(bytes, preferred) ?? (fallback ? decodeAs(bytes, fallback) : undefined) ?? refuse(preferred);
}

function evidentEncoding(bytes: Buffer): string | undefined {
  const [a, b, c, d] = bytes;
  if (a === 0xef && b === 0xbb && c === 0xbf) return 'utf-8';
  if (a === 0 && b === 0) return 'utf-32be';
  if (c === 0 && d === 0) return 'utf-32le';
  if ((a === 0xfe && b === 0xff) || a === 0) return 'utf-16be';
  if ((a === 0xff && b === 0xfe) || b === 0) return 'utf-16le';
  return undefined;
}

function decodeAs(bytes: Buffer, encoding: string): string | undefined {
  const label = encoding.toLowerCase().replace(/[^a-z0-9]/g, '');
  if (label === 'utf8' || encoding === 'utf-16le' || encoding === 'utf-16be') {
    try {
      return (label === 'utf8' ? UTF8 : new TextDecoder(encoding, { fatal: true })).decode(bytes);
    } catch {
      return undefined;
    }
  }
  const shown = excerpt(encoding);
  // Not TextDecoder: it reads ISO-8859-1 as windows-1252, which changes signed content.
  if (NOT_A_CHARSET.test(label) || label in Object.prototype || !iconv.encodingExists(encoding)) {
    throw new XmlError('encoding', `The character encoding '${shown}' is not supported.`);
  }
  const text = iconv.decode(bytes, encoding);
  return text.includes('\uFFFD') ? undefined : text;
}

function refuse(encoding: string): never {
  throw new XmlError(
    'encoding',
    `The bytes are not valid ${excerpt(encoding).toUpperCase()}. Name the real encoding in the XML declaration or the Content-Type.`,
  );
}
