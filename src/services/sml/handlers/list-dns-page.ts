import { type HttpRequest, type HttpResponse, plainText, type Route } from '../../../soap/http/route.js';
import { escapeText } from '../../../xml/write.js';
import { zoneLine } from '../dns/records.js';
import { SmlError } from '../errors.js';
import { logged } from '../events.js';
import type { Parts } from '../parts.js';

const MAX_RECORDS = 10_000;
const HEADERS = { 'content-type': 'text/html; charset=utf-8', 'content-security-policy': "default-src 'none'" };

/** BDMSL's public page of DNS records. */
export function listDnsPage({ configuration, dns }: Pick<Parts, 'configuration' | 'dns'>): Route {
  async function listing(): Promise<string> {
    const lines: string[] = [];
    for await (const record of dns.records()) {
      if (lines.length === MAX_RECORDS) return page(`The first ${MAX_RECORDS} records:`, lines);
      lines.push(zoneLine(record));
    }
    return page(`Records: ${lines.length}`, lines);
  }

  return {
    path: '/edelivery-sml/listDNS',
    async handle({ method, log }: HttpRequest): Promise<HttpResponse> {
      if (method !== 'GET' && method !== 'HEAD') return plainText(405, 'Use GET.', { allow: 'GET, HEAD' });
      if (!(await configuration.current()).properties['dnsClient.show.entries']) {
        return plainText(403, 'The listing is off. The property dnsClient.show.entries turns it on.');
      }
      try {
        return {
          status: 200,
          headers: HEADERS,
          body: await logged(log, 'Listing the DNS records', undefined, listing),
        };
      } catch (error) {
        if (error instanceof SmlError) return plainText(502, error.message);
        throw error;
      }
    },
  };
}

function page(summary: string, lines: readonly string[]): string {
  const content = `<h1>ListDNS</h1>\n<p>${summary}</p>\n<pre>${escapeText(lines.join('\n'))}</pre>`;
  return `<!doctype html>\n<html lang="en">\n<title>ListDNS</title>\n${content}\n</html>\n`;
}
