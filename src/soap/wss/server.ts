import type { X509Certificate } from 'node:crypto';
import type { ServiceDescriptor } from '../../binding/service.js';
import { subjectName } from '../../security/pki/names.js';
import type { CertificatePath } from '../../security/pki/paths.js';
import { ADDRESSING_HEADERS } from '../addressing.js';
import { unknownHolder, type CallerOf } from '../auth/client-certificate.js';
import { noncesOrMemory, type NonceStore } from '../auth/nonces.js';
import { declaredHeaders } from '../headers.js';
import type { Interceptor, Invoke, MessageAuthenticator, SoapRequest, SoapResponse } from '../message.js';
import { undecryptable } from './decrypt.js';
import { SECURITY_HEADER, securityError, wsseFault } from './header.js';
import { openEnvelope, signatureRequired, type InboundPolicy } from './open.js';
import { secureMessage, type EncryptPolicy, type SignPolicy } from './secure.js';

export interface WsSecurityOptions extends InboundPolicy {
  /** Remembers signed requests, to refuse replays. In this process's memory unless given. */
  readonly nonces?: NonceStore;
  /** Signs replies and faults. A function is asked for each request, and may return `undefined` to not sign. */
  readonly sign?: SignPolicy | (() => SignPolicy | undefined | Promise<SignPolicy | undefined>);
  /** Encrypts the Body of replies and faults: for whoever signed the request, unless a recipient is given. */
  readonly encrypt?: Partial<EncryptPolicy>;
}

// Not by envelope: a later interceptor may hand on another.
const signers = new WeakMap<SoapRequest['http'], CertificatePath>();

/**
 * Signatures and encryption under WS-Security. List it before `addressing()`, so that those headers are signed too.
 * Its own refusals go out unsigned and in the clear.
 */
export function wsSecurity(service: ServiceDescriptor, options: WsSecurityOptions): Interceptor {
  const declared = Object.values(service.operations).flatMap(({ input }) => declaredHeaders(input));
  const headers = [...ADDRESSING_HEADERS, ...declared.map(([, codec]) => codec)];
  const nonces = noncesOrMemory(options.nonces);
  const inbound = Boolean(options.verify ?? options.decrypt);
  if (options.encrypt && !options.encrypt.recipient && (!options.verify || options.verify.required === false)) {
    throw new TypeError("To encrypt replies, give 'encrypt.recipient', or require a signer with 'verify'.");
  }

  return {
    understands: inbound ? [SECURITY_HEADER] : [],
    async intercept(request: SoapRequest, next: Invoke): Promise<SoapResponse> {
      const { record, environment } = request.http;
      const { clock, limits } = environment;
      const context = { clock, limits, headers, nonces: nonces(clock), step: record.step.bind(record) };
      const opened = inbound ? await openEnvelope(request, options, context) : undefined;
      const { envelope = request.envelope, signer, malleable } = opened ?? {};
      if (signer) {
        signers.set(request.http, signer);
        record.caller ??= subjectName(signer[0]);
      }
      // Settled before the handler runs, so that nothing is stored for which no reply can be sent.
      const encrypt = options.encrypt && encryptionFor(options.encrypt, signer?.[0]);
      const sign = typeof options.sign === 'function' ? await options.sign() : options.sign;

      const response = await next({ ...request, envelope });
      const handled = record.steps.some(({ name }) => name === 'handle');
      if (malleable && !handled) throw undecryptable(record.refusal ?? 'The decrypted request was refused.');
      const { message } = response;
      if (!message || (!sign && !encrypt)) return response;
      // A client without WS-Security can still read a reply that is only signed, unless the header is mandatory.
      const protection = { sign, encrypt, timestamp: sign && clock(), mustUnderstand: encrypt !== undefined };
      return { ...response, message: await record.step('secure reply', () => secureMessage(message, protection)) };
    },
  };
}

/** The certificate that signed a request, as `wsSecurity` verified it. */
export function signerOf({ http }: SoapRequest): X509Certificate | undefined {
  return signers.get(http)?.[0];
}

/** Like {@link signerOf}, but refuses an unsigned request: for a service in which only some callers must sign. */
export function requireSigner(request: SoapRequest): X509Certificate {
  const signer = signerOf(request);
  if (!signer) throw signatureRequired();
  return signer;
}

/** Authenticates by the request's signature. The endpoint needs `wsSecurity` with `verify` among its interceptors. */
export function messageSigner<Caller>({ callerOf }: { callerOf: CallerOf<Caller> }): MessageAuthenticator<Caller> {
  return {
    reads: 'message',
    async authenticate({ http }: SoapRequest): Promise<Caller> {
      const path = signers.get(http);
      if (!path) throw signatureRequired();
      const caller = await callerOf(path[0], path);
      if (caller === undefined) throw unknownHolder(path[0], 'signature', wsseFault('FailedAuthentication'));
      return caller;
    },
  };
}

function encryptionFor(policy: Partial<EncryptPolicy>, signer: X509Certificate | undefined): EncryptPolicy {
  const recipient = policy.recipient ?? signer;
  if (!recipient) throw signatureRequired();
  if (recipient === signer && recipient.publicKey.asymmetricKeyType !== 'rsa') {
    const message = 'The reply is encrypted for the signer, whose certificate must therefore have an RSA key.';
    throw securityError('signature', 'key-usage', 'UnsupportedSecurityToken', message);
  }
  return { ...policy, recipient };
}
