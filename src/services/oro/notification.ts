import type { PayloadSchemas } from '../../exchange/index.js';
import { oznameniSchema } from '../../generated/oro/index.js';
import { isSignature } from '../../security/signature/syntax.js';
import { excerpt } from '../../xml/errors.js';
import { describeViolation, Schema } from '../../xml/schema.js';
import { childElements, childNamed, expandedName, textOf, type XmlElement } from '../../xml/tree.js';
import { chyba, invalid } from './faults.js';

export const MAX_NOTIFICATION_BYTES = 20 * 1024 * 1024;
/** A notification can have a node for every nine bytes, so 20 MB of it are past the usual limit. */
export const MAX_NOTIFICATION_NODES = 2_600_000;

const TYPES = ['CZL001', 'CZL002', 'CZL003'];
const VERSIONS = ['1.2.0', '1.3.1'];

export function namespaceOf(type: string, version: string): string {
  return `http://www.celnisprava.cz/XMLSchema/RZL/Oznameni/${type}/${version}`;
}

interface Header {
  readonly id: string;
  readonly version: string;
  /** `OdesilatelDIC`. */
  readonly sender: string;
}

/** Checks the form of notifications: against the official XSD where the operator has registered it, else against ours. */
export class NotificationForms {
  private readonly builtIn = new Map<string, Schema>();

  constructor(private readonly official: PayloadSchemas<object>) {}

  async read(root: XmlElement): Promise<Header> {
    const { name: type, namespace } = root;
    const version = VERSIONS.find((one) => TYPES.includes(type) && namespace === namespaceOf(type, one));
    if (!version) {
      const expected = `${TYPES.join(', ')} in ${namespaceOf('<type>', `<${VERSIONS.join(' or ')}>`)}`;
      throw chyba('Aplikace', `'${excerpt(expandedName(root), 200)}' is no notification. Expected ${expected}.`);
    }
    const problem = await this.violation(root, version);
    if (problem) throw chyba('Aplikace', `The notification does not match its schema. ${problem}`);

    const header = childNamed(root, namespace, 'Hlavicka');
    const field = (name: string): string => {
      const element = header && childNamed(header, namespaceOf('Typy', version), name);
      if (!element) throw chyba('Aplikace', `The notification's Hlavicka has no ${name}.`);
      return excerpt(textOf(element).trim(), 64);
    };
    const [id, sender] = [field('IDOznameni').toLowerCase(), field('OdesilatelDIC')];
    if (!/^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/.test(id)) throw chyba('Aplikace', 'IDOznameni must be a UUID.');
    if (!signatureOf(root)) {
      throw invalid('Oznameni', 'Signature', `The last child of ${type} must be an enveloped XAdES Signature.`);
    }
    return { id, version, sender };
  }

  private async violation(root: XmlElement, version: string): Promise<string | undefined> {
    const official = (await this.official.list(root.namespace)).find(({ elements }) => elements.includes(root.name));
    if (official) return this.official.violation(official.name, root);
    const schema = this.builtIn.get(root.namespace) ?? builtInSchema(root.name, version);
    this.builtIn.set(root.namespace, schema);
    const violation = schema.check(root);
    return violation && describeViolation(violation);
  }
}

export function signatureOf(root: XmlElement): XmlElement | undefined {
  const last = childElements(root).at(-1);
  return last && isSignature(last) ? last : undefined;
}

function builtInSchema(type: string, version: string): Schema {
  const documents = Object.entries(oznameniSchema.documents).map(
    ([path, text]) => [path, text.replaceAll('CZL001', type).replaceAll('/1.2.0', `/${version}`)] as const,
  );
  return new Schema({ ...oznameniSchema, documents: Object.fromEntries(documents) });
}
