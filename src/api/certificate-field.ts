import { z } from 'zod';
import { CertificateFormatError, readCertificate } from '../security/pki/certificate.js';
import { isBase64 } from './route.js';

/**
 * A certificate in a request: PEM text or a PEM or DER file in base64 in JSON, a path on the command line, and an
 * `X509Certificate` in the handler.
 */
export const certificateField = z
  .string()
  .refine((text) => text.includes('-----BEGIN ') || isBase64(text), 'Expected base64')
  .meta({ contentEncoding: 'base64' })
  .transform((text, { issues }) => {
    try {
      return readCertificate(text.includes('-----BEGIN ') ? text : Buffer.from(text, 'base64'));
    } catch (error) {
      if (!(error instanceof CertificateFormatError)) throw error;
      issues.push({ code: 'custom', message: error.message, input: text });
      return z.NEVER;
    }
  });
