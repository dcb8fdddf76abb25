import { defineJob } from '../../../store/jobs/job.js';
import { quoted } from '../../../xml/errors.js';
import type { ServiceContext } from '../../service.js';
import type { Configuration } from '../configuration/configuration.js';
import { emailAddress, type Properties, required } from '../configuration/properties.js';
import { badRequest, SmlError } from '../errors.js';
import type { Comparison, Dns } from './dns.js';

export const sendReport = defineJob<{ recipient: string }>('sml.inconsistency-report');

interface Report {
  readonly subject: string;
  readonly text: string;
}

const SMTP_TIMEOUT_MS = 30_000;

/** Compares the DNS with the database, and mails the result. */
export class InconsistencyReports {
  constructor(
    private readonly context: ServiceContext,
    private readonly configuration: Configuration,
    private readonly dns: Dns,
  ) {}

  /** Has a report made in the background. */
  async request(actor: string, sent: string): Promise<void> {
    const { data: recipient } = emailAddress.safeParse(sent);
    if (!recipient) throw badRequest(`${quoted(sent)} is not an e-mail address.`);
    required((await this.configuration.current()).properties, 'mail.smtp.host');
    const { database, jobs, audit } = this.context;
    await database.transaction(async (tx) => {
      await jobs.enqueue(tx, sendReport, { recipient }, { waitsFor: 'mail server' });
      await audit.record(tx, { actor, action: 'report.request', subject: recipient });
    });
  }

  async runScheduled(signal: AbortSignal): Promise<void> {
    const { properties } = await this.configuration.current();
    if (properties['dnsClient.enabled']) await this.run(properties['dataInconsistencyAnalyzer.recipientEmail'], signal);
  }

  async run(recipient: string | undefined, signal: AbortSignal): Promise<void> {
    const { properties } = await this.configuration.current();
    const repair = properties['dataInconsistencyAnalyzer.repair'];
    const report = await this.dns.compare({ repair, signal }).then(
      (comparison) => describe(comparison, repair),
      (error: unknown) => {
        if (!(error instanceof SmlError) || signal.aborted) throw error;
        return { subject: 'the DNS could not be checked', text: error.message };
      },
    );
    this.context.log.info({ result: report.subject }, 'The DNS was compared with the database');
    if (recipient) await this.mail(properties, recipient, report);
  }

  private async mail(properties: Properties, to: string, { subject, text }: Report): Promise<void> {
    const user = properties['mail.smtp.username'];
    const isOn = (name: string): boolean =>
      new RegExp(`mail\\.smtp\\.${name} *[:=] *true`, 'i').test(properties['mail.smtp.properties'] ?? '');
    const { createTransport } = await import('nodemailer');
    const transport = createTransport({
      host: required(properties, 'mail.smtp.host'),
      port: properties['mail.smtp.port'],
      secure: properties['mail.smtp.protocol'] === 'smtps' || isOn('ssl(\\.enable)?'),
      requireTLS: isOn('starttls\\.(enable|required)'),
      tls: this.context.outboundTls,
      auth: user ? { user, pass: required(properties, 'mail.smtp.password') } : undefined,
      connectionTimeout: SMTP_TIMEOUT_MS,
      socketTimeout: SMTP_TIMEOUT_MS,
    });
    const from = properties['dataInconsistencyAnalyzer.senderEmail'] ?? to;
    await transport.sendMail({ from, to, subject: `SML inconsistency report: ${subject}`, text });
  }
}

function describe(comparison: Comparison | undefined, repair: boolean): Report {
  if (!comparison) return { subject: 'no differences', text: 'The embedded DNS server answers from the database.' };
  const { count, differences } = comparison;
  if (count === 0) return { subject: 'no differences', text: 'The DNS server has what the database has.' };
  const lines = [
    ...differences.map(({ kind, record }) => `${kind === 'missing' ? 'Missing from DNS' : 'Only in DNS'}: ${record}`),
    ...(count > differences.length ? [`… and ${count - differences.length} more.`] : []),
    '',
    'A change that was still on its way to the DNS server is listed too.',
    repair ? 'Repairs are under way.' : 'To repair the zone, run: soapstone sml dns check --repair',
  ];
  return { subject: `${count} ${count === 1 ? 'difference' : 'differences'}`, text: lines.join('\n') };
}
