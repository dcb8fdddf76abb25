// The public API. Whatever is exported here stays compatible in every later release.
export { Binary } from './binding/binary.js';
export { basic } from './soap/auth/basic.js';
export { clientCertificate } from './soap/auth/client-certificate.js';
export { passwordList } from './soap/auth/credentials.js';
export { usernameToken } from './soap/auth/username-token.js';
export { addressing } from './soap/addressing.js';
export type { Context } from './soap/context.js';
export { endpoint } from './soap/endpoint.js';
export { RequestError } from './soap/errors.js';
export { SoapFault } from './soap/fault.js';
export { createListener } from './soap/http/listener.js';
