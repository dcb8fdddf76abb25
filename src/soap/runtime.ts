// What generated code imports, as 'soapstone/runtime'.
export type { Binary } from '../binding/binary.js';
export { defineTypes } from '../binding/codecs.js';
export { defineService } from '../binding/define-service.js';
export type { OneOf } from '../binding/descriptors.js';
export type { ElementCodec, OperationDescriptor, ServiceDescriptor } from '../binding/service.js';
export type { SchemaSources } from '../xml/schema.js';
export type { QName, XmlElement } from '../xml/tree.js';
export type { Context } from './context.js';
export { DeclaredFault, type FaultOptions } from './fault.js';
