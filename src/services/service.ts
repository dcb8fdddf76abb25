import { z } from 'zod';
import type { AdminRoute } from '../api/route.js';
import type { Clock } from '../security/clock.js';
import type { Credential } from '../security/pki/certificate.js';
import type { TrustOptions, TrustStore } from '../security/pki/trust.js';
import type { NonceStore } from '../soap/auth/nonces.js';
import type { Endpoint } from '../soap/endpoint.js';
import type { Route } from '../soap/http/route.js';
import type { Limits } from '../soap/limits.js';
import type { Logger } from '../soap/logger.js';
import type { AccountPolicy } from '../store/accounts/account.js';
import type { Accounts } from '../store/accounts/accounts.js';
import type { Audit } from '../store/audit.js';
import type { Blobs } from '../store/blobs.js';
import type { Database } from '../store/database.js';
import type { JobHandler, Schedule } from '../store/jobs/job.js';
import type { Jobs } from '../store/jobs/jobs.js';
import type { Migration } from '../store/migrations.js';
import type { SecretBox } from '../store/secret-box.js';
import type { Sandbox, SandboxIdentity, SandboxInfo, SandboxLogin } from './sandbox.js';
import type { Conversation } from './conversation.js';

/** Everything that a service is given. */
export interface ServiceContext<Settings = unknown, Attributes = unknown> {
  /** The service's own name. */
  readonly name: string;
  readonly settings: Settings;
  readonly database: Database;
  readonly clock: Clock;
  readonly log: Logger;
  readonly jobs: Jobs;
  readonly blobs: Blobs;
  readonly audit: Audit;
  readonly secrets: SecretBox;
  /** The service's own accounts: the `credentials` of `basic` and `usernameToken`. */
  readonly accounts: Accounts<Attributes>;
  /** The `nonces` of `usernameToken` and `wsSecurity`. It holds across restarts and nodes. */
  readonly nonces: NonceStore;
  readonly limits: Limits;
  /** The configured authorities for callers' certificates, and in the sandbox its CA. */
  readonly trust: TrustStore;
  /** What `trust` reads, for a service that needs a store with anchors of its own. A reload changes it in place. */
  readonly trustOptions: TrustOptions;
  /**
   * The server's key for signing and decryption. Call it in `start`: it throws, naming the setting, if there is none.
   * A reload changes the result in place, so keep it whole and read its members at each use.
   */
  credential(this: void): Credential;
  /** Where clients reach the SOAP listener, without a trailing slash. With port 0 it changes at each start. */
  readonly publicUrl: string;
  /** The SOAP listener as this process reaches it, past any proxy or port mapping. */
  readonly localUrl: string;
  /** Soapstone's release, such as `1.2.0`. */
  readonly version: string;
  /** Options for `node:https`: the public authorities, the configured ones, and the sandbox's CA. A reload changes them. */
  readonly outboundTls: { readonly ca?: string[] };
  /** `undefined` outside the sandbox. */
  readonly sandbox: Sandbox | undefined;
}

/** A socket of a service's own. The server binds it once every service has started, and closes it before `stop`. */
export type ExtraListener = (address: {
  host: string;
  port: number;
}) => Promise<{ port: number; close(): Promise<void> }>;

/** What a started service contributes. */
export interface RunningService {
  /** SOAP endpoints, and anything else on the SOAP listener. */
  readonly routes?: readonly Route[];
  /** For the console: where a route that is not a plain endpoint serves a contract. */
  readonly contracts?: readonly Pick<Endpoint, 'path' | 'service'>[];
  /** Their paths start with `/api/<name>/` and their commands with the name. */
  readonly adminRoutes?: readonly AdminRoute[];
  readonly jobs?: readonly JobHandler[];
  readonly schedules?: readonly Schedule[];
  /** Bound to the `dns.host` and `dns.port` settings. */
  readonly listeners?: { readonly dns?: ExtraListener };
  /** Named checks for `/readyz`, which fail by rejecting. The database is checked already. */
  readonly readiness?: Readonly<Record<string, () => Promise<unknown>>>;
  /** Adds the sandbox's data. It is called at every start of a sandbox, before any request, so it must be idempotent. */
  seed?(sandbox: Sandbox): Promise<unknown>;
  /** Called once the server has reloaded its certificates, to renew what was made from them or read from files. */
  reload?(): unknown;
  /** Called after the last request and job, while the database is still open. */
  stop?(): Promise<unknown>;
}

export interface Service<Settings extends z.ZodObject = z.ZodObject, Attributes = unknown> {
  /** Lower case with hyphens, as its folder is named. */
  readonly name: string;
  /**
   * The section `<name>` of the configuration; `pollSeconds` of `seap-hub` is also SOAPSTONE_SEAP_HUB_POLL_SECONDS.
   * Unknown names are refused. Give a nested object `.prefault({})`, and make it a `z.strictObject`.
   */
  readonly settings: Settings;
  /** Applied at start, in order. Prefix table names with the service's name. */
  readonly migrations?: readonly Migration[];
  /** Set it if the service has accounts. They are then managed with `soapstone account`. */
  readonly accounts?: AccountPolicy<Attributes>;
  /**
   * The local names, in any case, of elements and attributes that the console must never show. Those that end in
   * `password`, `secret`, `nonce` and the like are masked anyway; see docs/console.md.
   */
  readonly secretNames?: readonly string[];
  start(context: ServiceContext<z.output<Settings>, Attributes>): RunningService | Promise<RunningService>;
  /** What `soapstone soapui` makes a test suite of. */
  conversation?(): Promise<Conversation>;
  readonly sandbox?: {
    /** Defaults that hold only in the sandbox. */
    readonly settings?: Partial<NoInfer<z.input<Settings>>>;
    /** By their names in sandbox.json. */
    readonly identities?: Readonly<Record<string, SandboxIdentity>>;
    /** What an identity with a user name sends to log in. One with a certificate presents it in any case. */
    readonly login?: SandboxLogin;
    /** A shell command to paste, printed after start. See `curlExample`. */
    example?(this: void, info: SandboxInfo): string;
  };
}

/**
 * Describes a service. Add the result to the list in `src/services/index.ts`.
 *
 * Every command loads that list, so keep a service's `index.ts` light, and import the rest when it starts:
 *
 * ```ts
 * export const sml = defineService({
 *   name: 'sml',
 *   settings: z.object({ zone: z.string() }),
 *   migrations,
 *   start: async (context) => (await import('./start.js')).start(context),
 *   sandbox: {
 *     settings: { zone: 'sml.test' },
 *     identities: { 'sml-smp': { subject: 'CN=SMP_demo,O=Soapstone sandbox,C=BE' } },
 *   },
 * });
 * ```
 */
export function defineService<Settings extends z.ZodObject, Attributes>(
  service: Service<Settings, Attributes>,
): Service {
  return service;
}

/** A setting that names a file or folder. In a configuration file it is relative to that file. */
export const pathSetting = z.string().min(1).meta({ format: 'path' });
