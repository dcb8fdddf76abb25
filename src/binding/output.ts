import { XML_NAMESPACE } from '../xml/tree.js';
import { namespaceDeclaration } from '../xml/write.js';
import type { AttachmentSink } from './service.js';

/** The state of writing one element. */
export class Output {
  depth = 0;
  private declared = 0;

  constructor(
    readonly attachments: AttachmentSink | undefined,
    private declarations: string,
  ) {}

  /** A name with a fresh prefix, for namespaces that only the value knows. The open start tag must declare it. */
  qualify(namespace: string, name: string): string {
    if (namespace === '') return name;
    if (namespace === XML_NAMESPACE) return `xml:${name}`;
    const prefix = `_${++this.declared}`;
    this.declarations += namespaceDeclaration(prefix, namespace);
    return `${prefix}:${name}`;
  }

  /** The namespace declarations that the open start tag still needs. */
  takeDeclarations(): string {
    const { declarations } = this;
    this.declarations = '';
    return declarations;
  }
}
