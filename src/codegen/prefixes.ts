import { XML_NAMESPACE, type QName } from '../xml/tree.js';
import { camelCase, Scope } from './names.js';

const MEANINGLESS = /^(tns|ns|n|q|s|p|ax|impl|intf|xsd?|xsi|wsi|this|xml.*)\d*$/i;
const FILLER = /^(v?\d.*|https?|urn|www|com|org|net|xsd|wsdl|xml.*|schemas?)$/i;

/** Gives each namespace one prefix: the contract's own where that says something. */
export class Prefixes {
  readonly namespaces: Record<string, string> = {};
  private readonly chosen = new Map([[XML_NAMESPACE, 'xml']]);
  private readonly scope = new Scope(['xml', 'xs', 'xsi', 'xop', 'wsi']);

  constructor(private readonly declared: readonly ReadonlyMap<string, readonly string[]>[]) {}

  of(namespace: string): string {
    let prefix = this.chosen.get(namespace);
    if (prefix === undefined) {
      const own = this.declared
        .flatMap((prefixes) => prefixes.get(namespace) ?? [])
        .filter((candidate) => /^[a-z][a-z0-9]*$/i.test(candidate) && !MEANINGLESS.test(candidate));
      const word = namespace.split(/[^a-z0-9]+/i).findLast((part) => part !== '' && !FILLER.test(part));
      prefix = this.scope.claim(...own, camelCase(word ?? 'ns'));
      this.chosen.set(namespace, prefix);
      this.namespaces[prefix] = namespace;
    }
    return prefix;
  }

  prefixed({ namespace, name }: QName): string {
    return namespace === '' ? name : `${this.of(namespace)}:${name}`;
  }
}
