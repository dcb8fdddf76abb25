import { createHash, randomUUID } from 'node:crypto';
import { mkdir, open, rename } from 'node:fs/promises';
import { createServer } from 'node:http';
import type { AddressInfo } from 'node:net';
import { join } from 'node:path';
import { addressing, type Binary, createListener, endpoint, passwordList, usernameToken } from 'soapstone';
import {
  type AcceptDocumentRequest,
  type AcceptDocumentResponse,
  type DocumentHandlingSvcService,
  documentHandlingSvcService,
  TechErrorFault,
} from './generated/index.js';

const { PUSH_USERNAME = 'puesc', PUSH_PASSWORD, INBOX = 'inbox', PORT = '9000' } = process.env;
if (!PUSH_PASSWORD) throw new Error('Set PUSH_PASSWORD to the password that you register with PUESC.');

const EXTENSIONS = { 'application/xml': 'xml', 'application/pdf': 'pdf', other: 'bin' };

class Inbox implements DocumentHandlingSvcService {
  async acceptDocument({ document }: AcceptDocumentRequest): Promise<AcceptDocumentResponse> {
    const { dispatchId, content, attachments } = document;
    if (!dispatchId) {
      const errorDesc = 'The document has no dispatchId';
      throw new TechErrorFault(errorDesc, { error: { errorCode: 'E003', errorDesc } });
    }
    // A repeated push gets the same name, and nothing that the sender wrote becomes part of a path.
    const sysRef = createHash('sha256').update(dispatchId).digest('hex').slice(0, 32);
    for (const [index, { value, mime }] of [content, ...(attachments?.content ?? [])].entries()) {
      await save(`${sysRef}-${index}.${EXTENSIONS[mime]}`, value);
    }
    // A sysRef tells PUESC never to send the document again, so it comes last.
    return { result: { sysRef } };
  }
}

async function save(name: string, content: Binary): Promise<void> {
  const partial = join(INBOX, `.${randomUUID()}`);
  const file = await open(partial, 'wx');
  try {
    await file.writeFile(await content.bytes());
    await file.sync();
  } finally {
    await file.close();
  }
  await rename(partial, join(INBOX, name));
}

const push = endpoint(documentHandlingSvcService, new Inbox(), {
  path: '/push',
  authenticate: usernameToken({
    credentials: passwordList({ [PUSH_USERNAME]: PUSH_PASSWORD }),
    passwordTypes: ['digest'],
  }),
  interceptors: [addressing({ required: true })],
});

await mkdir(INBOX, { recursive: true });
const server = createServer(createListener([push])).listen(Number(PORT), '127.0.0.1', () => {
  console.log(`Listening on http://127.0.0.1:${(server.address() as AddressInfo).port}/push`);
});
