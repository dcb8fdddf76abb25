// The public API, described in docs/api.md. Whatever is exported here stays compatible in every later release.
import type { XmlElement } from './xml/tree.js';
import { standaloneXml } from './xml/write.js';

// Serving
export { addressing } from './soap/addressing.js';
export type { Context } from './soap/context.js';
export { endpoint, type Endpoint, type EndpointOptions, type ErrorContext } from './soap/endpoint.js';
export { RequestError } from './soap/errors.js';
export { SoapFault, type FaultOptions } from './soap/fault.js';
export type { ListenerOptions } from './soap/http/environment.js';
export { fastifyPlugin } from './soap/http/fastify.js';
export { createListener, type Listener } from './soap/http/listener.js';
export type { Logger } from './soap/logger.js';
export type { Authenticator, Interceptor, SoapRequest, SoapResponse } from './soap/message.js';

// Callers and WS-Security
export { basic } from './soap/auth/basic.js';
export { clientCertificate } from './soap/auth/client-certificate.js';
export { both, mapCaller } from './soap/auth/combine.js';
export { clearPassword, passwordList, sha1Password, type Credentials, type Login } from './soap/auth/credentials.js';
export { AuthenticationError, wrongPassword } from './soap/auth/errors.js';
export type { NonceStore } from './soap/auth/nonces.js';
export { usernameToken } from './soap/auth/username-token.js';
export { messageSigner, requireSigner, signerOf, wsSecurity, type WsSecurityOptions } from './soap/wss/server.js';

// Calling
export { withAddressing } from './soap/addressing-client.js';
export { withBasic } from './soap/auth/basic-client.js';
export {
  createClient,
  type CallOptions,
  type Client,
  type ClientInterceptor,
  type ClientOptions,
} from './soap/client/client.js';
export { CallError } from './soap/client/errors.js';
export type { Transport } from './soap/client/transport.js';
export { withWsSecurity, type ClientSecurityOptions } from './soap/wss/client.js';

// Signed and encrypted payloads, and certificates
export { decryptXml } from './security/encryption/decrypt.js';
export { encryptXml } from './security/encryption/encrypt.js';
export { DecryptionError } from './security/encryption/errors.js';
export { readCertificates, readCredential, type Credential } from './security/pki/certificate.js';
export { TrustError } from './security/pki/errors.js';
export { RevocationChecker } from './security/pki/revocation.js';
export { TrustStore } from './security/pki/trust.js';
export { embeddedDocument } from './security/signature/embedded.js';
export { SignatureError } from './security/signature/errors.js';
export { verifyDocument, type DocumentPolicy, type VerifiedDocument } from './security/xades/document.js';
export { signXades } from './security/xades/sign.js';

// Values
export { Binary } from './binding/binary.js';
export { BindingError, type ServiceDescriptor } from './binding/service.js';
export { XmlError } from './xml/errors.js';
export { parseXml } from './xml/parse.js';
export {
  attributeOf,
  childElements,
  childNamed,
  textOf,
  type QName,
  type XmlDocument,
  type XmlElement,
} from './xml/tree.js';

/** An element exactly as it was written, with the namespaces that it inherits declared on it. */
export const xmlOf = (element: XmlElement): string => standaloneXml(element);
