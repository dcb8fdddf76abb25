import type { Conversation } from '../../services/conversation.js';
import type { SandboxInfo } from '../../services/sandbox.js';
import type { Service } from '../../services/service.js';
import { xml, XML_DECLARATION } from '../../xml/write.js';
import { interfaceXml } from './interface.js';
import { keystoreOf, wssContainerXml } from './security.js';
import { testCaseXml } from './test-case.js';
import { identityFieldsIn, propertiesXml, withExpansions } from './text.js';

interface Project {
  readonly file: string;
  readonly text: string;
  /** What must lie next to it: the sandbox's paths, by file name. */
  readonly companions: ReadonlyMap<string, string>;
}

const DEFAULT_URL = 'https://localhost:8443';

/** A SoapUI 5 project for each service that has a conversation. Without a sandbox, the passwords are empty. */
export async function soapUiProjects(services: readonly Service[], sandbox?: SandboxInfo): Promise<Project[]> {
  const projects: Project[] = [];
  for (const service of services) {
    const conversation = await service.conversation?.();
    if (conversation) projects.push(projectOf(service, conversation, sandbox));
  }
  return projects;
}

function projectOf(service: Service, conversation: Conversation, sandbox: SandboxInfo | undefined): Project {
  const url = sandbox?.url ?? DEFAULT_URL;
  const declared = service.sandbox?.identities ?? {};
  function valueOf(placeholder: string): string {
    const [identity = '', field = ''] = placeholder.split('.');
    const { username, fields } = declared[identity] ?? {};
    const known: Readonly<Record<string, string | undefined>> = sandbox?.identities[identity] ?? {
      username,
      ...fields,
    };
    return known[field] ?? '';
  }

  const calls = Object.values(conversation).flatMap((one) => one.calls);
  const contracts = new Map(calls.map(({ to }) => [to.service, to]));
  const holders = Object.keys(declared).filter((identity) => declared[identity]?.subject);
  const cases = Object.entries(conversation).map(([name, one]) => testCaseXml(name, one));
  const security = wssContainerXml(calls, new Map(holders.map((one) => [one, valueOf(`${one}.p12Password`)])));
  const fields = identityFieldsIn(xml`${cases}${security}`.text).map((name) => [name, valueOf(name)] as const);
  const project = xml`
<con:soapui-project xmlns:con="http://eviware.com/soapui/config" xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" name="Soapstone ${service.name}" soapui-version="5.7.0" resourceRoot="{{folder}}" activeEnvironment="Default" abortOnError="false" runType="SEQUENTIAL">
  <con:settings/>${[...contracts.values()].map((to) => interfaceXml(to, url))}
  <con:testSuite name="${service.name}">
    <con:settings/>
    <con:runType>SEQUENTIAL</con:runType>${cases}
    <con:properties/>
  </con:testSuite>${propertiesXml([['url', url], ...fields], '  ')}${security}
</con:soapui-project>
`;
  const keystores = holders.map((one) => [keystoreOf(one), valueOf(`${one}.p12`)] as const);
  return {
    file: `${service.name}-soapui-project.xml`,
    text: XML_DECLARATION + withExpansions(project.text),
    companions: new Map(sandbox && [['server.pem', sandbox.serverCert], ...keystores]),
  };
}
