import type { Endpoint } from '../soap/endpoint.js';

/**
 * What a client does with a service in the sandbox, by the name of each case. `soapstone soapui` makes a test suite of
 * it, which must pass however often it has run before.
 *
 * Any text may hold placeholders: `{{puesc-trader.password}}` for a field of a sandbox identity, `{{uuid}}` for a new
 * UUID each time, `{{today}}`, and `{{name}}` for a value of the case. XPaths are XPath 2.0, and select one item.
 */
export type Conversation = Readonly<Record<string, Case>>;

export interface Case {
  /** Values that are a new UUID in each run. */
  readonly uuids?: readonly string[];
  readonly calls: readonly Call[];
}

export interface Call {
  readonly name: string;
  readonly to: Pick<Endpoint, 'path' | 'service'>;
  /** The identity whose certificate is presented in TLS. */
  readonly certificate?: string;
  readonly login?: Login;
  /** The identity that signs the Body with WS-Security. */
  readonly signer?: string;
  /** Groovy that runs first. `read('{{name}}')` fills placeholders, and `keep('name', text)` sets a value of the case. */
  readonly script?: string;
  readonly header?: string;
  /** Its element names the operation. */
  readonly body: string;
  /** Whether the reply is a SOAP fault. */
  readonly fault?: boolean;
  /** The call is repeated each second until this XPath is true. `expect` must then hold for every reply. */
  readonly until?: string;
  /** The text that each XPath must give. */
  readonly expect?: Readonly<Record<string, string>>;
  /** The XPaths of values for later calls, by name. */
  readonly keep?: Readonly<Record<string, string>>;
}

export interface Login {
  /** The last two are UsernameTokens. The digest is over the base64 of the password's SHA-1. */
  readonly scheme: 'basic' | 'ntlm' | 'password-text' | 'password-sha1-digest';
  readonly identity: string;
  /** In place of the identity's own. */
  readonly password?: string;
}
