import { z } from 'zod';
import type { Queryable } from '../../../store/database.js';
import { isCron } from '../../../store/jobs/cron.js';
import { canonicalName, isDomainName } from '../dns/names.js';
import { readSig0Key } from '../dns/outside/sig0.js';
import { TSIG_ALGORITHMS } from '../dns/outside/tsig.js';
import { SmlError } from '../errors.js';
import { patternProblem } from './patterns.js';
import { propertyTable } from './tables.js';

const text = z.string().trim().min(1);
const flag = text.pipe(z.stringbool({ truthy: ['true'], falsy: ['false'] }));
const number = (max: number): z.ZodType<number, string> => text.transform(Number).pipe(z.int().min(1).max(max));
const cron = text.refine(isCron, 'Expected a cron expression');
const keyName = text.transform(canonicalName).refine(isDomainName, 'Expected a domain name');
const pattern = text.superRefine((value, context) => {
  const problem = patternProblem(value);
  if (problem) context.addIssue(problem);
});
const server = text
  .regex(/^([\w.-]+|\[[\da-f:.]+\])(:[1-9]\d*)?$/i, 'Expected a host, with or without a port')
  .refine((value) => URL.canParse(`dns://${value}`), 'Expected a host, with or without a port');

export const emailAddress = text.regex(/^[\w.+'-]+@[a-z\d.-]+$/i, 'Expected one e-mail address').max(254);

/** The properties that have an effect. docs/services/sml-properties.md explains each. */
export const propertySchema = z.object({
  adminPassword: z.string().optional(),
  'authentication.bluecoat.enabled': flag,
  'authorization.smp.certSubjectRegex': pattern,
  'cert.revocation.validation.graceful': flag,
  certificateChangeCronExpression: cron,
  'smp.update.max.part.size': number(2 ** 31).optional(),
  signResponse: flag,

  'dnsClient.publisherPrefix': text
    .toLowerCase()
    .max(25)
    .regex(/^[a-z\d]+(-[a-z\d]+)?$/, 'Expected letters, digits and at most one hyphen'),
  'dnsClient.use.legacy.regexp': flag,
  'dnsClient.show.entries': flag,
  'dnsClient.enabled': flag,
  'dnsClient.server': server.optional(),
  'dnsClient.tcp.timeout': number(3600),
  'dnsClient.TSIGKeyName': keyName.optional(),
  'dnsClient.TSIGAlgorithm': text.toLowerCase().pipe(z.enum(TSIG_ALGORITHMS)),
  'dnsClient.TSIGSecret': text.pipe(z.base64()).optional(),
  'dnsClient.SIG0Enabled': flag,
  'dnsClient.SIG0PublicKeyName': keyName.optional(),
  'dnsClient.SIG0Key': text
    .refine(readSig0Key, 'Expected the text of an RSA, ECDSA or Ed25519 .private file')
    .optional(),

  'dataInconsistencyAnalyzer.cronJobExpression': cron,
  'dataInconsistencyAnalyzer.recipientEmail': emailAddress.optional(),
  'dataInconsistencyAnalyzer.senderEmail': emailAddress.optional(),
  'dataInconsistencyAnalyzer.repair': flag,
  'mail.smtp.host': text.optional(),
  'mail.smtp.port': number(65_535),
  'mail.smtp.protocol': text.toLowerCase().pipe(z.enum(['smtp', 'smtps'])),
  'mail.smtp.username': text.optional(),
  'mail.smtp.password': z.string().optional(),
  'mail.smtp.properties': text.optional(),
});

export type Properties = z.output<typeof propertySchema>;
export type PropertyKey = keyof Properties;

export const DEFAULTS = {
  'authentication.bluecoat.enabled': 'false',
  'authorization.smp.certSubjectRegex': String.raw`^(.*[^\\], ?)?(CN=SMP_|OU=PEPPOL (TEST|PRODUCTION) SMP).*$`,
  'cert.revocation.validation.graceful': 'true',
  // At two, as BDMSL has it, and then hourly for the certificates that become valid later in the day.
  certificateChangeCronExpression: '0 0 2-23 * * *',
  signResponse: 'false',
  'dnsClient.publisherPrefix': 'publisher',
  'dnsClient.use.legacy.regexp': 'false',
  'dnsClient.show.entries': 'false',
  'dnsClient.enabled': 'false',
  'dnsClient.tcp.timeout': '60',
  'dnsClient.TSIGAlgorithm': 'hmac-sha256',
  'dnsClient.SIG0Enabled': 'false',
  'dataInconsistencyAnalyzer.cronJobExpression': '0 0 3 * * *',
  'dataInconsistencyAnalyzer.repair': 'false',
  'mail.smtp.port': '25',
  'mail.smtp.protocol': 'smtp',
} satisfies Partial<Record<PropertyKey, string>>;

/** BDMSL's properties that mean nothing here. They can be set, so that an operator's scripts still run. */
export const IGNORED_KEYS: ReadonlySet<string> = new Set([
  'authorization.domain.legacy.enabled',
  'cert.revocation.validation.crl.protocols',
  'configurationDir',
  'dataInconsistencyAnalyzer.serverInstance',
  'dnsClient.SIG0KeyFileName',
  'encryptionPrivateKey',
  'httpProxyHost',
  'httpProxyPassword',
  'httpProxyPort',
  'httpProxyUser',
  'keystoreAlias',
  'keystoreFileName',
  'keystorePassword',
  'sml.cluster.enabled',
  'sml.property.refresh.cronJobExpression',
  'truststoreFileName',
  'truststorePassword',
  'unsecureLoginAllowed',
  'useProxy',
]);

export function isSecret(key: string): boolean {
  return /(password|secret|SIG0Key)$/i.test(key);
}

/** The present value of one property that is no secret, for a transaction that depends on it. */
export async function readProperty<Key extends PropertyKey>(source: Queryable, key: Key): Promise<Properties[Key]> {
  const [stored] = await propertyTable(source).where({ key });
  return propertySchema.shape[key].parse(stored?.value ?? defaultOf(key)) as Properties[Key];
}

export function defaultOf(key: string): string | undefined {
  return Object.entries(DEFAULTS).find(([name]) => name === key)?.[1];
}

export function required<Key extends PropertyKey>(properties: Properties, key: Key): NonNullable<Properties[Key]> {
  const value = properties[key];
  if (value === undefined) throw new SmlError('configuration', `The property '${key}' is not set.`);
  return value;
}
