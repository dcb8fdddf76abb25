import { includeMarkup } from '../../../soap/attachments/xop.js';
import { readEnvelope, type Envelope } from '../../../soap/envelope.js';
import type { Interceptor, SoapRequest } from '../../../soap/message.js';
import { inlineEnvelope } from '../../../soap/wss/inline.js';
import { parseXmlInSlices } from '../../../xml/parse.js';
import { childElements, textOf, type XmlElement } from '../../../xml/tree.js';
import { editSource, escapeAttribute } from '../../../xml/write.js';

const FILE_PATH = ['DocumentWrapper', 'ResourceInformationReference', 'LargeAttachment', 'StreamBase64Binary'];

/** Lets a wrapper name its MIME part as `cid:…` text, where MTOM has an `xop:Include`. */
export const contentIdAsInclude: Interceptor = {
  async intercept(request, next) {
    const file = wrapperFile(request.envelope);
    const id = file && /^\s*cid:(\S+)\s*$/.exec(textOf(file))?.[1];
    if (!file || id === undefined) return next(request);
    request.attachments.xop = true;
    return next({ ...request, envelope: await replaceContent(request, file, includeMarkup(escapeAttribute(id))) });
  },
};

/** The request's operation element as it is stored: without a wrapper's file, and with other MTOM parts inline. */
export async function selfContained(request: SoapRequest): Promise<XmlElement> {
  const file = wrapperFile(request.envelope);
  const envelope = file ? await replaceContent(request, file, '') : request.envelope;
  const [operation] = (await inlineEnvelope(envelope, request.attachments, request.http.environment.limits)).payload;
  if (!operation) throw new Error('The request has no operation');
  return operation;
}

function wrapperFile({ payload }: Envelope): XmlElement | undefined {
  return FILE_PATH.reduce<XmlElement | undefined>(
    (parent, name) => parent && childElements(parent).find((child) => child.name === name),
    payload[0],
  );
}

async function replaceContent({ envelope, http }: SoapRequest, element: XmlElement, markup: string): Promise<Envelope> {
  if (element.contentStart === element.end) return envelope;
  const { text } = envelope.document;
  const edit = { start: element.contentStart, end: text.lastIndexOf('<', element.end - 1), markup };
  return readEnvelope(await parseXmlInSlices(editSource(text, [edit]), http.environment.limits));
}
