import { xVergabeService } from '../../../generated/xvergabe/index.js';
import { AuthenticationError } from '../../../soap/auth/errors.js';
import { parseMediaType } from '../../../soap/http/media-type.js';
import { headerOf, type HttpRequest, type HttpResponse, plainText, type Route } from '../../../soap/http/route.js';
import type { TransportAuthenticator } from '../../../soap/message.js';
import { contractDocument } from '../../../soap/serve-contract.js';
import { type Markup, xml } from '../../../xml/write.js';
import { HTML, htmlPage } from '../html.js';
import type { Platform } from '../settings.js';
import { KEY_PATTERN } from '../tender/model.js';
import { isVisible } from '../tender/status.js';
import type { Tenders } from '../tender/tenders.js';

export const ENDPOINT_PATH = '/xvergabe';
const ENROLMENT_PATH = '/xvg/';
const REGISTRATION_PATH = `${ENDPOINT_PATH}/registration`;
const WSDL = 'application/wsdl+xml';

export function enrolmentUrl({ publicUrl }: Platform, key: string): string {
  return publicUrl + ENROLMENT_PATH + key;
}

/** The tender that an enrolment URL names, under whichever host name the client knows. Other text stays as it is. */
export function tenderReferenceIn(text: string): string {
  return /\/xvg\/([^/?#]+)\/?(?:[?#]|$)/.exec(text)?.[1] ?? text;
}

export function registrationUrl({ settings }: Platform, request: HttpRequest): string {
  return settings.registrationUrl ?? baseOf(request) + REGISTRATION_PATH;
}

/** The URL in a contract notice: the WSDL for a bidder application, and directions for a browser. */
export function enrolmentRoute(
  platform: Platform,
  tenders: Tenders,
  application: TransportAuthenticator<unknown>,
): Route {
  async function answer(request: HttpRequest): Promise<HttpResponse> {
    const wantsWsdl = quality(request, WSDL) > quality(request, 'text/html');
    if (wantsWsdl) await application.authenticate(request);
    const key = tenderReferenceIn(request.path);
    const tender = KEY_PATTERN.test(key) ? await tenders.find(key) : undefined;
    const base = baseOf(request);
    if (!tender || !isVisible(tender)) {
      const text = xml`<p>Unter dieser Adresse gibt es kein Vergabeverfahren, oder es wurde archiviert.</p>`;
      return wantsWsdl ? plainText(404, 'There is no such tender.') : page(404, 'Verfahren nicht gefunden', text);
    }
    if (wantsWsdl) {
      const body = contractDocument(xVergabeService, base + ENDPOINT_PATH);
      return { status: 200, headers: { 'content-type': `${WSDL}; charset=utf-8` }, body };
    }
    // The page is public, and restricted procedures are not, so it says nothing about the tender.
    return page(
      200,
      'Teilnahme am Vergabeverfahren',
      xml`<p>Diese Adresse ist für Ihre XVergabe-Bieteranwendung bestimmt. Kopieren Sie sie dorthin, um sich am Verfahren anzumelden:</p>
<p><code>${base + ENROLMENT_PATH + tender.key}</code></p>
<p>Sie haben noch keine Zugangsdaten? <a href="${registrationUrl(platform, request)}">Zur Registrierung</a></p>
<p lang="en">Copy this address into your XVergabe bidder application to subscribe to the tender.</p>`,
    );
  }
  return readOnly(`${ENROLMENT_PATH}*`, async (request) => {
    const response = await answer(request).catch((error: unknown) => {
      if (!(error instanceof AuthenticationError)) throw error;
      request.record.refusal = error.options.privateReason ?? error.message;
      return plainText(403, error.message);
    });
    return { ...response, headers: { ...response.headers, vary: 'Accept', 'cache-control': 'no-store' } };
  });
}

/** Stands in for the operator's own registration page. */
export const registrationRoute: Route = readOnly(REGISTRATION_PATH, () => {
  const text = xml`<p>Benutzername und Passwort erhalten Sie vom Betreiber dieser Plattform. Tragen Sie beides in Ihre Bieteranwendung ein.</p>
<p lang="en">Ask the operator of this platform for a user name and a password, and enter them in your bidder application.</p>`;
  return Promise.resolve(page(200, 'Registrierung', text));
});

function readOnly(path: string, handle: Route['handle']): Route {
  const refusal = plainText(405, `This address takes only GET. Send SOAP to ${ENDPOINT_PATH}.`, { allow: 'GET, HEAD' });
  return { path, handle: async (request) => (['GET', 'HEAD'].includes(request.method) ? handle(request) : refusal) };
}

function page(status: number, title: string, content: Markup): HttpResponse {
  const headers = { 'content-type': HTML, 'content-security-policy': "default-src 'none'; style-src 'unsafe-inline'" };
  return { status, headers, body: htmlPage(title, content) };
}

/** The listener's address as this client knows it, with a proxy's prefix. */
function baseOf({ url, path }: HttpRequest): string {
  return url.origin + (url.pathname.endsWith(path) ? url.pathname.slice(0, -path.length) : '');
}

/** How much the Accept header asks for this very type. */
function quality(request: HttpRequest, wanted: string): number {
  const ranges = (headerOf(request, 'accept') ?? '').split(',').map(parseMediaType);
  const range = ranges.find(({ type }) => type === wanted);
  return range ? Number(range.parameters.get('q') ?? 1) || 0 : 0;
}
