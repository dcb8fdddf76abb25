import type { X509Certificate } from 'node:crypto';
import type { z } from 'zod';
import type { SecretScheme } from '../../soap/auth/credentials.js';

export interface Account<Attributes = unknown> {
  /** Unique within its service, and compared exactly. */
  readonly name: string;
  readonly enabled: boolean;
  readonly hasPassword: boolean;
  readonly certificates: readonly X509Certificate[];
  /** Roles and whatever else the service keeps about a caller. */
  readonly attributes: Attributes;
  readonly createdAt: Date;
  readonly updatedAt: Date;
}

/** What is left out stays as it is. */
export interface AccountChanges {
  /** `null` removes it. */
  readonly password?: string | null;
  /** They replace the account's certificates. No other account of the service may have one of them. */
  readonly certificates?: readonly X509Certificate[];
  /** Each one replaces the attribute of its name, and `null` removes it. */
  readonly attributes?: Readonly<Record<string, unknown>>;
  readonly enabled?: boolean;
}

/** What a service asks of its accounts. */
export interface AccountPolicy<Attributes = unknown> {
  /** Checks the attributes when they change, and reads them back from JSON. Give a later addition a default. */
  readonly attributes: z.ZodType<Attributes>;
  /** A further rule for the names of new accounts. */
  readonly name?: z.ZodType<string>;
  /** The forms in which passwords are also kept, encrypted, for protocols that never send the password itself. */
  readonly secrets?: readonly SecretScheme[];
}

/** A change that is refused. The message is meant for whoever asked for it. */
export class AccountError extends Error {
  override readonly name = 'AccountError';

  constructor(
    readonly code: 'invalid' | 'not-found' | 'conflict',
    message: string,
  ) {
    super(message);
  }
}
