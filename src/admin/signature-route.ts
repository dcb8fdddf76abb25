import { z } from 'zod';
import { AdminError, adminRoute, type AdminRoute, fileField } from '../api/route.js';
import { CertificateFormatError, readCertificates } from '../security/pki/certificate.js';
import { TrustStore } from '../security/pki/trust.js';
import { WEAK_ALGORITHMS } from '../security/signature/algorithms.js';
import { judgeDocument } from '../security/xades/judge.js';
import type { ServiceContext } from '../services/service.js';
import { decodeXml } from '../xml/decode.js';
import { XmlError } from '../xml/errors.js';
import { parseXmlInSlices } from '../xml/parse.js';

/** `soapstone verify`, with what the running server trusts. */
export function signatureRoute({ trustOptions, limits }: Pick<ServiceContext, 'trustOptions' | 'limits'>): AdminRoute {
  return adminRoute({
    method: 'POST',
    path: '/api/signatures/check',
    command: 'signature check',
    summary: "Check a document's signatures against the server's authorities, and explain any failure",
    body: z.object({
      document: fileField.describe('An XML document or a SOAP envelope'),
      trust: fileField.optional().describe("Certificates to trust in place of the server's authorities"),
      signatureOnly: z.boolean().default(false).describe('Leave out trust, XAdES and the strength of algorithms'),
      embedded: z.boolean().default(false).describe('Check the element that holds the signature as a document'),
      allowWeak: z.boolean().default(false).describe('Accept SHA-1 and keys of 1024 bits'),
    }),
    response: z.looseObject({ valid: z.boolean() }).describe('As `soapstone verify --json` prints it'),
    async handle({ body: { document, trust, signatureOnly, embedded, allowWeak } }) {
      if (document.size > limits.envelopeBytes) {
        throw new AdminError('invalid', `document: It exceeds the limit of ${limits.envelopeBytes} bytes`);
      }
      try {
        const anchors = trust && readCertificates(await trust.bytes());
        // The server fetches no revocation list on the word of an authority that it does not know.
        const options = anchors ? { anchors, clock: trustOptions.clock } : trustOptions;
        const policy = {
          trust: new TrustStore({ ...options, allowWeak }),
          algorithms: allowWeak ? WEAK_ALGORITHMS : {},
        };
        const verdict = await judgeDocument(await parseXmlInSlices(decodeXml(await document.bytes()), limits), {
          policy: signatureOnly ? undefined : policy,
          certificates: anchors,
          checksRevocation: !anchors && trustOptions.revocation !== undefined,
          embedded,
          limits,
        });
        return { ...verdict };
      } catch (error) {
        if (error instanceof CertificateFormatError) throw new AdminError('invalid', `trust: ${error.message}`);
        throw error instanceof XmlError ? new AdminError('invalid', `document: ${error.message}`) : error;
      }
    },
  });
}
