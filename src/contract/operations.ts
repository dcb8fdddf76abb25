import { childNamed, findElements, isNamed, type XmlElement } from '../xml/tree.js';
import { definedName, wsdlChildren, type Definitions } from './definitions.js';
import { describeAt } from './errors.js';
import type { PartElements } from './implied-elements.js';
import type { Fault, Message, Operation } from './model.js';
import { documentationOf, fail, required, sourceOf, token, tokens } from './nodes.js';

const MIME_NAMESPACE = 'http://schemas.xmlsoap.org/wsdl/mime/';

/** Reads the operations of one SOAP binding. */
export class OperationReader {
  readonly portType: XmlElement;
  readonly warnings: string[] = [];
  private readonly soap: string;

  constructor(
    private readonly definitions: Definitions,
    private readonly elements: PartElements,
    private readonly binding: XmlElement,
    private readonly soapBinding: XmlElement,
  ) {
    this.portType = definitions.get('portType', binding, 'type');
    this.soap = soapBinding.namespace;
  }

  /** In the order of the port type. */
  operations(): Operation[] {
    const unmatched = wsdlChildren(this.binding, 'operation');
    const operations = wsdlChildren(this.portType, 'operation').flatMap((declared) => {
      const name = required(declared, 'name');
      const namesakes = unmatched.filter((bound) => required(bound, 'name') === name);
      const bound = namesakes.find((each) => inputName(each) === inputName(declared)) ?? namesakes[0];
      if (!bound) return this.skip(declared, `the binding '${required(this.binding, 'name')}' does not have it`);
      unmatched.splice(unmatched.indexOf(bound), 1);
      return this.operation(declared, bound);
    });
    for (const bound of unmatched) this.skip(bound, 'the port type does not have it');
    return operations;
  }

  private skip(operation: XmlElement, reason: string): [] {
    const message = `The operation '${required(operation, 'name')}' is left out: ${reason}.`;
    this.warnings.push(describeAt(sourceOf(operation), message));
    return [];
  }

  private operation(declared: XmlElement, bound: XmlElement): Operation | [] {
    const name = required(declared, 'name');
    const [input] = wsdlChildren(declared, 'input');
    const [output] = wsdlChildren(declared, 'output');
    if (!input || (output && output.start < input.start)) {
      return this.skip(declared, 'notification and solicit-response operations are not supported');
    }
    const soapOperation = childNamed(bound, this.soap, 'operation');
    const soapAction = (soapOperation && token(soapOperation, 'soapAction')) ?? '';
    const declaredStyle = (soapOperation && token(soapOperation, 'style')) ?? token(this.soapBinding, 'style');
    const style = declaredStyle === 'rpc' ? 'rpc' : 'document';
    const message = (node: XmlElement, wrapper: string, action: string): Message => ({
      ...this.message(node, wsdlChildren(bound, node.name)[0] ?? bound, style === 'rpc' ? wrapper : undefined),
      action: explicitAction(node) ?? action,
    });
    const inputAction = soapAction || this.defaultAction(token(input, 'name') ?? (output ? `${name}Request` : name));
    return {
      name,
      style,
      soapAction,
      documentation: documentationOf(declared),
      input: message(input, name, inputAction),
      output:
        output && message(output, `${name}Response`, this.defaultAction(token(output, 'name') ?? `${name}Response`)),
      faults: wsdlChildren(declared, 'fault').flatMap((fault) => this.fault(fault, name)),
    };
  }

  private message(declared: XmlElement, bound: XmlElement, wrapper: string | undefined): Omit<Message, 'action'> {
    const message = this.definitions.get('message', declared, 'message');
    const below = (namespace: string, name: string): XmlElement[] =>
      bound.name === declared.name ? findElements(bound, (node) => isNamed(node, namespace, name)) : [];
    const [body] = below(this.soap, 'body');
    const headers = below(this.soap, 'header').map((node) =>
      partOf(this.definitions.get('message', node, 'message'), required(node, 'part'), node),
    );
    const parts = wsdlChildren(message, 'part');
    const contents = below(MIME_NAMESPACE, 'content').map((node) => ({
      part: partOf(message, token(node, 'part') ?? (parts[0] ? required(parts[0], 'name') : ''), node),
      type: token(node, 'type'),
    }));
    const attached = [...new Set(contents.map(({ part }) => part))];
    const listed = body && tokens(body, 'parts')?.map((name) => partOf(message, name, body));
    const inBody = parts.filter(
      (part) => listed?.includes(part) ?? !(headers.includes(part) || attached.includes(part)),
    );

    const asPart = (part: XmlElement): Message['body'][number] => ({
      name: required(part, 'name'),
      element: this.elements.standalone(part),
    });
    const namespace = (body && token(body, 'namespace')) ?? definedName(this.portType).namespace;
    return {
      body:
        wrapper === undefined
          ? inBody.map(asPart)
          : [{ name: wrapper, element: this.elements.wrapper({ namespace, name: wrapper }, inBody, declared) }],
      headers: [...new Set(headers)].map(asPart),
      attachments: attached.map((part) => ({
        name: required(part, 'name'),
        contentTypes: contents.flatMap((content) => (content.part === part ? (content.type ?? []) : [])),
      })),
    };
  }

  private fault(node: XmlElement, operation: string): Fault | [] {
    const message = this.definitions.get('message', node, 'message');
    const name = token(node, 'name') ?? required(message, 'name');
    const [part] = wsdlChildren(message, 'part');
    if (!part) return [];
    const action = explicitAction(node) ?? this.defaultAction(operation, 'Fault', name);
    return { name, element: this.elements.standalone(part), action };
  }

  /** WS-Addressing 1.0 Metadata, section 4.4.4. */
  private defaultAction(...names: string[]): string {
    const { namespace, name } = definedName(this.portType);
    const delimiter = /^urn:/i.test(namespace) ? ':' : '/';
    return [delimiter === '/' ? namespace.replace(/\/$/, '') : namespace, name, ...names].join(delimiter);
  }
}

function inputName(operation: XmlElement): string | undefined {
  const [input] = wsdlChildren(operation, 'input');
  return input && token(input, 'name');
}

// Three versions of WS-Addressing each have this attribute in a namespace of their own.
function explicitAction({ attributes }: XmlElement): string | undefined {
  return attributes.find(({ namespace, name }) => name === 'Action' && namespace.includes('/addressing'))?.value.trim();
}

function partOf(message: XmlElement, name: string, usedBy: XmlElement): XmlElement {
  const part = wsdlChildren(message, 'part').find((each) => token(each, 'name') === name);
  return part ?? fail(usedBy, `The message '${required(message, 'name')}' has no part '${name}'.`);
}
