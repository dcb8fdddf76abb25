import type { ServiceDescriptor } from '../../binding/service.js';
import type { Call } from '../../services/conversation.js';
import { contractDocument } from '../../soap/serve-contract.js';
import { parseXml } from '../../xml/parse.js';
import { attributeOf, expandedName, findElements, type QName, resolveQName } from '../../xml/tree.js';
import { type Markup, xml } from '../../xml/write.js';
import { cdata } from './text.js';

/** A SoapUI interface is a WSDL binding. */
export function bindingOf({ name, contract, ports }: ServiceDescriptor): QName {
  const { root } = parseXml(contract.documents[contract.entry] ?? '');
  const [port] = findElements(root, (one) => one.name === 'port' && attributeOf(one, 'name') === ports[0]);
  const binding = port && resolveQName(port, attributeOf(port, 'binding') ?? '');
  if (!binding) throw new TypeError(`The main WSDL of ${name} has no port.`);
  return binding;
}

/** It holds the contract as `?wsdl` serves it, so SoapUI opens the project without a server. */
export function interfaceXml({ path, service }: Call['to'], url: string): Markup {
  const { entry, documents } = service.contract;
  const binding = bindingOf(service);
  const address = url + path;
  const parts = Object.keys(documents).map((file) => {
    const content = contractDocument(service, address, file) ?? '';
    const { namespace, name } = parseXml(content).root;
    const query = file === entry ? 'wsdl' : `${name === 'schema' ? 'xsd' : 'wsdl'}=${encodeURIComponent(file)}`;
    return xml`
      <con:part>
        <con:url>${address}?${query}</con:url>
        <con:content>${cdata(content)}</con:content>
        <con:type>${namespace}</con:type>
      </con:part>`;
  });
  const operations = Object.values(service.operations).map(
    ({ name, soapAction, output }) => xml`
    <con:operation name="${name}" bindingOperationName="${name}" action="${soapAction}" type="${output ? 'Request-Response' : 'One-Way'}" isOneWay="${!output}" anonymous="optional"><con:settings/></con:operation>`,
  );
  return xml`
  <con:interface xsi:type="con:WsdlInterface" type="wsdl" name="${binding.name}" bindingName="${expandedName(binding)}" soapVersion="${service.versions[0]?.replace('.', '_')}" wsaVersion="NONE" anonymous="optional" definition="${address}?wsdl">
    <con:settings/>
    <con:definitionCache type="TEXT" rootPart="${address}?wsdl">${parts}
    </con:definitionCache>
    <con:endpoints><con:endpoint>{{url}}${path}</con:endpoint></con:endpoints>${operations}
  </con:interface>`;
}
