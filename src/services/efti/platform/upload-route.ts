import { basic } from '../../../soap/auth/basic.js';
import { clientCertificate } from '../../../soap/auth/client-certificate.js';
import { RequestError } from '../../../soap/errors.js';
import { headerOf, type HttpRequest, type Route } from '../../../soap/http/route.js';
import type { Registry } from '../registry/registry.js';
import { INACTIVE_PLATFORM } from '../requests/question.js';
import type { EftiContext } from '../settings.js';
import { json } from './json.js';
import { MAX_UPLOAD_BYTES, readUpload } from './upload.js';

/** FTI004 and FTI029 over REST. A platform proves itself with its client certificate or with HTTP Basic. */
export function uploadRoute({ trust, accounts, database }: EftiContext, registry: Registry): Route {
  const byCertificate = clientCertificate({ trust, callerOf: (certificate) => accounts.withCertificate(certificate) });
  const byPassword = basic({ credentials: accounts });

  async function upload(http: HttpRequest): Promise<string> {
    const usesCertificate = !http.headers.authorization && http.peer.certificates().length > 0;
    const { name, attributes } = await (usesCertificate ? byCertificate : byPassword).authenticate(http);
    http.environment.admit?.(http);
    if (attributes.role !== 'platform') throw new RequestError('unauthenticated', 'The caller is not a platform.');
    if (!attributes.active) throw new RequestError('unauthenticated', INACTIVE_PLATFORM.description);
    const request = readUpload(await http.content.bytes(MAX_UPLOAD_BYTES), headerOf(http, 'content-type'), name);
    return database.transaction((tx) => registry.save(tx, request));
  }

  return {
    path: '/efti/platform',
    async handle(http) {
      http.record.service = 'eFTI platform API';
      if (http.method !== 'POST' && http.method !== 'PUT') {
        return json(405, { status: 'ERROR', message: 'POST or PUT an FTI004 request.' }, { allow: 'POST, PUT' });
      }
      try {
        return json(200, { status: 'COMPLETE', identifiersUUID: await upload(http) });
      } catch (error) {
        if (!(error instanceof RequestError)) throw error;
        const { status = error.kind === 'unauthenticated' ? 403 : 400, headers, privateReason } = error.options;
        http.record.refusal = privateReason ?? error.message;
        return json(status, { status: 'ERROR', message: error.message }, headers);
      }
    },
  };
}
