import { excerpt } from '../../xml/errors.js';
import { RequestError } from '../errors.js';
import type { MimePart } from './read-multipart.js';

/** A part's content with its Content-Transfer-Encoding undone. */
export function decodedContent({ headers, content }: MimePart): AsyncIterable<Buffer> {
  const encoding = headers.get('content-transfer-encoding')?.toLowerCase() ?? 'binary';
  if (encoding === 'binary' || encoding === '8bit' || encoding === '7bit') return content;
  if (encoding === 'base64') return fromBase64(content);
  if (encoding === 'quoted-printable') return fromQuotedPrintable(content);
  throw new RequestError('malformed', `The Content-Transfer-Encoding '${excerpt(encoding)}' is not supported.`);
}

async function* fromBase64(content: AsyncIterable<Buffer>): AsyncGenerator<Buffer, void> {
  const invalid = (): RequestError => new RequestError('malformed', 'A MIME part is not valid base64.');
  let pending = '';
  for await (const chunk of content) {
    pending += chunk.toString('latin1').replace(/[ \t\r\n]+/g, '');
    // The last group stays behind, since only it may have padding.
    const ready = pending.slice(0, Math.max(0, Math.ceil(pending.length / 4) - 1) * 4);
    if (/[^A-Za-z0-9+/]/.test(ready)) throw invalid();
    pending = pending.slice(ready.length);
    yield Buffer.from(ready, 'base64');
  }
  if (!/^(?:[A-Za-z0-9+/]{2}(?:==|[A-Za-z0-9+/][A-Za-z0-9+/=]?)?)?$/.test(pending)) throw invalid();
  yield Buffer.from(pending, 'base64');
}

// SoapUI sends text files this way.
async function* fromQuotedPrintable(content: AsyncIterable<Buffer>): AsyncGenerator<Buffer, void> {
  const decode = (text: string): Buffer =>
    Buffer.from(
      text.replace(/=(?:\r?\n|([\dA-F]{2}))/gi, (_escape, hex?: string) =>
        hex ? String.fromCharCode(parseInt(hex, 16)) : '',
      ),
      'latin1',
    );
  let pending = '';
  for await (const chunk of content) {
    const text = pending + chunk.toString('latin1');
    pending = /=[^\n]?$/.exec(text.slice(-2))?.[0] ?? '';
    yield decode(text.slice(0, text.length - pending.length));
  }
  yield decode(pending);
}
