import { isIP } from 'node:net';
import { z } from 'zod';
import { captureSettings } from '../admin/capture/settings.js';
import { pathSetting } from '../services/service.js';
import { DEFAULT_LIMITS, type Limits } from '../soap/limits.js';

const host = z.string().min(1).default('127.0.0.1');
const port = z.int().min(0).max(65535);
const paths = z.array(pathSetting).default([]);
const keyPair = { cert: pathSetting.optional(), key: pathSetting.optional(), passphrase: z.string().optional() };

const addressRange = z.string().refine((text) => {
  const [, address = '', bits = '0'] = /^([^/]+)(?:\/(\d+))?$/.exec(text) ?? [];
  return isIP(address) !== 0 && Number(bits) <= (isIP(address) === 4 ? 32 : 128);
}, 'Expected an IP address or a CIDR range');

const limits = Object.fromEntries(
  Object.entries(DEFAULT_LIMITS).map(([name, value]: [string, number]) => [name, z.number().positive().default(value)]),
) as Record<keyof Limits, z.ZodDefault<z.ZodNumber>>;

/** Every service's section takes it. A service that declares its own gives it a default. */
export const rateLimitSetting = z
  .strictObject({ perMinute: z.number().positive(), burst: z.int().min(1).default(100) })
  .optional();

/** The server's own settings. docs/configuration.md explains each. */
export const serverSettings = z.strictObject({
  services: z.array(z.string()).optional(),
  data: pathSetting.default('data'),
  database: z
    .string()
    .regex(/^postgres(ql)?:\/\//, 'Expected a postgres:// URL; leave it out for SQLite')
    .optional(),
  blobs: pathSetting.optional(),
  certs: pathSetting.optional(),
  secretKey: z
    .string()
    .regex(/^[A-Za-z\d+/]{43}=$/, 'Expected 32 bytes in base64, as `openssl rand -base64 32` prints them')
    .optional(),
  host,
  port: port.default(8443),
  maxConnections: z.int().positive().default(2000),
  publicUrl: z
    .url({ protocol: /^https?$/ })
    .regex(/^[^?#]*$/, 'Expected no query or fragment')
    .transform((url) => url.replace(/\/+$/, ''))
    .optional(),
  tls: z.strictObject({ enabled: z.boolean().default(true), ...keyPair }).prefault({}),
  signing: z.strictObject(keyPair).prefault({}),
  trust: z
    .strictObject({
      anchors: paths,
      intermediates: paths,
      outbound: paths,
      revocation: z.enum(['off', 'graceful', 'strict']).default('graceful'),
      crls: paths,
      crlUrls: z.array(z.url({ protocol: /^https?$/ })).default([]),
      allowWeak: z.boolean().default(false),
    })
    .prefault({}),
  expiryWarningDays: z.int().min(0).default(30),
  proxy: z
    .strictObject({ addresses: z.array(addressRange).default([]), certificateHeader: z.string().min(1).optional() })
    .prefault({}),
  admin: z
    .strictObject({
      host,
      port: port.default(8080),
      token: z
        .string()
        .regex(/^[!-~]{16,}$/, 'Expected at least 16 ASCII characters and no spaces')
        .optional(),
      maxBodyBytes: z
        .int()
        .positive()
        .default(64 * 1024 * 1024),
    })
    .prefault({}),
  dns: z.strictObject({ host, port: port.default(8053) }).prefault({}),
  limits: z.strictObject(limits).prefault({}),
  jobs: z
    .strictObject({
      enabled: z.boolean().default(true),
      concurrency: z.int().min(1).max(256).default(8),
      leaseSeconds: z.int().min(1).default(30),
    })
    .prefault({}),
  capture: captureSettings.prefault({}),
  auditRetentionDays: z.int().positive().optional(),
  validateReplies: z.boolean().optional(),
  logLevel: z.enum(['debug', 'info', 'warn', 'error', 'silent']).default('info'),
  shutdownSeconds: z.number().min(0).max(3600).default(20),
});

export type ServerSettings = z.output<typeof serverSettings>;
