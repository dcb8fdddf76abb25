import { randomUUID } from 'node:crypto';
import { joinChunks, writeMultipart, type Chunk } from './attachments/write-multipart.js';
import { inlineChunks } from './attachments/xop.js';
import { MEDIA_TYPE } from './envelope.js';
import { quote } from './http/media-type.js';
import type { HttpBody } from './http/route.js';
import type { OutgoingMessage } from './outgoing.js';

/** A message as HTTP content: plain XML, MTOM or SOAP with Attachments. A request has an action, a reply a user agent. */
export function serialiseMessage(
  message: OutgoingMessage,
  { action, userAgent }: { action?: string; userAgent?: string } = {},
): { contentType: string; body: HttpBody } {
  const soapType = MEDIA_TYPE[message.version];
  const actionParameter = message.version === '1.2' && action ? `; action=${quote(action)}` : '';
  const plainType = `${soapType}; charset=utf-8${actionParameter}`;
  if (message.parts.length === 0) return { contentType: plainType, body: message.xml };

  const xop = message.mtom && message.parts.some((part) => part.included);
  const parts = xop ? message.parts : message.parts.filter((part) => !part.included);
  const envelope: Chunk[] = xop ? [message.xml] : inlineChunks(message);
  if (parts.length === 0) return { contentType: plainType, body: joinChunks(envelope) };

  const boundary = `uuid:${randomUUID()}`;
  const startInfo = quote(soapType + actionParameter);
  const root = {
    id: 'root@soapstone',
    contentType: xop ? `application/xop+xml; charset=utf-8; type=${startInfo}` : plainType,
    content: envelope,
  };
  const type = xop ? `type="application/xop+xml"; start-info=${startInfo}` : `type="${soapType}"`;
  const attached = parts.map(({ id, binary }) => ({ id, contentType: binary.contentType, content: [binary] }));
  // zeep cuts line breaks off both ends of a part labelled exactly `binary`. To MIME, the case makes no difference.
  const transferEncoding = userAgent?.startsWith('Zeep/') ? 'Binary' : 'binary';
  return {
    contentType: `multipart/related; ${type}; boundary="${boundary}"; start="<${root.id}>"${actionParameter}`,
    body: writeMultipart([root, ...attached], boundary, transferEncoding),
  };
}
