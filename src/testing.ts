// 'soapstone/testing', described in docs/testing.md. It stays compatible in every later release.
export { startSandbox, type RunningSandbox, type SandboxOptions } from './server/start-sandbox.js';
export { memoryTransport } from './soap/client/memory-transport.js';
