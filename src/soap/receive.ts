import { decodeXml } from '../xml/decode.js';
import { excerpt, XmlError } from '../xml/errors.js';
import { parseXmlInSlices } from '../xml/parse.js';
import type { XmlDocument } from '../xml/tree.js';
import { InboundAttachments, type InboundOptions } from './attachments/inbound.js';
import { RequestError } from './errors.js';
import type { Content } from './http/content.js';
import { parseMediaType, type MediaType } from './http/media-type.js';

const XML_TYPES = new Set(['text/xml', 'application/soap+xml', 'application/xml']);

export interface ReceivedMessage {
  readonly document: XmlDocument;
  readonly attachments: InboundAttachments;
  /** The `action` parameter of the media type, which SOAP 1.2 has in place of SOAPAction. */
  readonly action: string | undefined;
}

/** Reads a message as far as its envelope. The caller must dispose of the attachments. */
export async function receiveMessage(
  contentType: string | undefined,
  content: Content,
  options: InboundOptions & { readonly onText?: (text: string) => void },
): Promise<ReceivedMessage> {
  const mediaType = parseMediaType(contentType ?? '');
  const attachments = new InboundAttachments(content, options);
  try {
    const root = await readRoot(mediaType, content, attachments);
    content.holdText(root.bytes.length);
    const text = decodeXml(root.bytes, root.mediaType.parameters.get('charset'));
    options.onText?.(text);
    const document = await parseXmlInSlices(text, options.limits, (count) => content.holdNodes(count));
    return { document, attachments, action: actionOf(mediaType) ?? actionOf(root.mediaType) };
  } catch (error) {
    await attachments.dispose();
    throw error instanceof XmlError ? refusalOf(error) : error;
  }
}

function refusalOf(error: XmlError): RequestError {
  return new RequestError(error.code === 'limit' ? 'limit' : 'malformed', error.message, { cause: error });
}

async function readRoot(
  mediaType: MediaType,
  content: Content,
  attachments: InboundAttachments,
): Promise<{ bytes: Buffer; mediaType: MediaType }> {
  if (mediaType.type === 'multipart/related') return attachments.readRoot(mediaType);
  if (XML_TYPES.has(mediaType.type)) return { bytes: await content.bytes(), mediaType };
  throw new RequestError(
    'malformed',
    `The Content-Type must be text/xml, application/soap+xml or multipart/related, not '${excerpt(mediaType.type)}'.`,
    { status: 415 },
  );
}

// Under MTOM the SOAP media type, action included, is itself a parameter.
function actionOf({ parameters }: MediaType): string | undefined {
  const nested = parameters.get('start-info') ?? parameters.get('type');
  return parameters.get('action') ?? (nested ? parseMediaType(nested).parameters.get('action') : undefined);
}
