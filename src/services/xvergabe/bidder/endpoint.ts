import { type ResponseDocument, xVergabeService } from '../../../generated/xvergabe/index.js';
import { both } from '../../../soap/auth/combine.js';
import { AuthenticationError } from '../../../soap/auth/errors.js';
import { usernameToken } from '../../../soap/auth/username-token.js';
import { endpoint, type Endpoint, type ErrorContext } from '../../../soap/endpoint.js';
import { RequestError } from '../../../soap/errors.js';
import type { MessageAuthenticator, TransportAuthenticator } from '../../../soap/message.js';
import { Refusal, refused } from '../responses.js';
import type { Platform } from '../settings.js';
import type { Tenders } from '../tender/tenders.js';
import { overLimit } from './attachments.js';
import { ENDPOINT_PATH, registrationUrl } from './enrolment.js';
import { BidderHandler } from './handler.js';

// Room for MIME headers and the line breaks of base64.
const FRAMING = 1.05;

export function bidderEndpoint(
  platform: Platform,
  tenders: Tenders,
  application: TransportAuthenticator<unknown>,
): Endpoint {
  const reply =
    <Rest>(rest: Rest) =>
    (error: Error, context: ErrorContext) => {
      const response = responseTo(error, context, platform);
      return response && { ...rest, response };
    };
  return endpoint(xVergabeService, new BidderHandler(platform, tenders), {
    path: ENDPOINT_PATH,
    authenticate: bidder(platform, application),
    streamAttachments: true,
    replyOnError: {
      subscribe: reply({}),
      getTenderIDs: reply({ tenderInformation: [] }),
      getMessages: reply({ message: [] }),
      getDocument: reply({}),
      sendMessage: reply({}),
      sendSynchronousMessage: reply({}),
      getOSCITransferID: reply({}),
    },
  });
}

function bidder(platform: Platform, application: TransportAuthenticator<unknown>): MessageAuthenticator<string> {
  const { accounts, nonces, settings, limits } = platform;
  const proofs = both(application, usernameToken({ credentials: accounts, passwordTypes: ['text'], nonces }));
  return {
    ...proofs,
    async authenticate(request, operation) {
      const [, account] = await proofs.authenticate(request, operation);
      // The attachments are still on the wire, so what cannot possibly fit never reaches the disk.
      const declared = Number(request.http.headers['content-length']) - limits.envelopeBytes;
      if (declared > settings.maxMessageBytes * FRAMING) throw overLimit('The message', settings.maxMessageBytes);
      return account.name;
    },
  };
}

/** `undefined` for a failure of the platform's own, which alone is a fault. */
function responseTo(error: Error, { request }: ErrorContext, platform: Platform): ResponseDocument | undefined {
  if (error instanceof Refusal) return refused(error.code, error.message);
  if (error instanceof AuthenticationError) {
    if (error.proof === 'certificate') return refused('CLIENT_NOT_AUTHENTICATED', error.message);
    const registrationURL = request && registrationUrl(platform, request.http);
    if (error.failure === 'missing') return { ...refused('USERNAME_TOKEN_MISSING', error.message), registrationURL };
    return {
      ...refused('AUTHENTICATION_FAILED', error.message),
      registrationURL,
      accountURL: platform.settings.accountUrl,
    };
  }
  if (!(error instanceof RequestError) || error.kind === 'internal' || error.kind === 'busy') return undefined;
  return refused(error.kind === 'limit' ? 'UPLOAD_LIMIT_EXCEEDED' : 'INVALID_MESSAGE', error.message);
}
