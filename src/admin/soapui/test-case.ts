import type { Call, Case } from '../../services/conversation.js';
import { ENVELOPE_NAMESPACE } from '../../soap/envelope.js';
import { parseXml } from '../../xml/parse.js';
import { expandedName, isNamed } from '../../xml/tree.js';
import { type Markup, type MarkupValue, xml } from '../../xml/write.js';
import { bindingOf } from './interface.js';
import { credentialsXml, keystoreOf, outgoingOf } from './security.js';
import { cdata, propertiesXml } from './text.js';

const POLL_MS = 1000;
/** It ends a poll that would never succeed. */
const TIMEOUT_MS = 120_000;

const PRELUDE = `String read(String text) { context.expand(text) }
void keep(String name, String value) { testRunner.testCase.setPropertyValue(name, value) }
`;

export function testCaseXml(name: string, { uuids = [], calls }: Case): Markup {
  const fresh = uuids.map((uuid) => `keep('${uuid}', UUID.randomUUID().toString())\n`).join('');
  // A transfer needs its target to exist.
  const values = [...uuids, ...calls.flatMap(({ keep = {} }) => Object.keys(keep))];
  const properties = propertiesXml(
    values.map((value) => [value, '']),
    '      ',
  );
  return xml`
    <con:testCase name="${name}" failOnError="true" failTestCaseOnErrors="true" keepSession="false" searchProperties="true" maxResults="0" timeout="${TIMEOUT_MS}">
      <con:settings/>${fresh && scriptStep('Make new ids', `\n${fresh}`)}${calls.map(stepsOf)}${properties}
    </con:testCase>`;
}

function stepsOf(call: Call): MarkupValue {
  const { name, script, until, keep } = call;
  const wait = `${name}: wait`;
  return [
    until && step('delay', wait, xml`<delay>${POLL_MS}</delay>`),
    script && scriptStep(`${name}: prepare`, script),
    step('request', name, requestXml(call), 'RequestStep'),
    until && step('goto', `${name}: repeat`, conditionXml(until, wait), 'GotoStep'),
    keep && step('transfer', `${name}: keep`, transfersXml(name, keep), 'PropertyTransfersStep'),
  ];
}

function step(type: string, name: string, config: MarkupValue, configType?: string): Markup {
  return xml`
      <con:testStep type="${type}" name="${name}">
        <con:settings/>
        <con:config${configType && xml` xsi:type="con:${configType}"`}>
          ${config}
        </con:config>
      </con:testStep>`;
}

function scriptStep(name: string, script: string): Markup {
  return step('groovy', name, xml`<script>${cdata(PRELUDE + script)}</script>`);
}

function conditionXml(until: string, target: string): Markup {
  return xml`<con:condition><con:name>Not yet</con:name><con:type>XPATH</con:type><con:expression>not(${until})</con:expression><con:targetStep>${target}</con:targetStep></con:condition>`;
}

function transfersXml(source: string, keep: NonNullable<Call['keep']>): Markup[] {
  return Object.entries(keep).map(
    ([name, path]) => xml`<con:transfers setNullOnMissingSource="true" transferTextContent="true" failOnError="true">
            <con:name>${name}</con:name>
            <con:sourceType>Response</con:sourceType><con:sourceStep>${source}</con:sourceStep><con:sourcePath>${path}</con:sourcePath>
            <con:targetType>${name}</con:targetType><con:targetStep>#TestCase#</con:targetStep>
          </con:transfers>`,
  );
}

function requestXml(call: Call): Markup {
  const { name, to, certificate } = call;
  const outgoing = outgoingOf(call);
  const keystore = certificate && xml` sslKeystore="${keystoreOf(certificate)}"`;
  return xml`<con:interface>${bindingOf(to.service).name}</con:interface>
          <con:operation>${operationOf(call)}</con:operation>
          <con:request name="${name}"${keystore}${outgoing && xml` outgoingWss="${outgoing.name}"`}>
            <con:settings/>
            <con:encoding>UTF-8</con:encoding>
            <con:endpoint>{{url}}${to.path}</con:endpoint>
            <con:request>${cdata(envelopeOf(call))}</con:request>${assertionsXml(call)}
            ${credentialsXml(call)}
          </con:request>`;
}

function operationOf({ to: { service }, body }: Call): string {
  const { root } = parseXml(body);
  const operation = Object.values(service.operations).find(({ input }) =>
    input.body.elements.some(({ namespace, name }) => isNamed(root, namespace, name)),
  );
  if (!operation) throw new TypeError(`No operation of ${service.name} takes ${expandedName(root)}.`);
  return operation.name;
}

function envelopeOf({ to: { service }, header, body }: Call): string {
  const indented = (text: string): string => text.trim().replace(/^/gm, '    ');
  return [
    `<soap:Envelope xmlns:soap="${ENVELOPE_NAMESPACE[service.versions[0] ?? '1.1']}">`,
    header ? `  <soap:Header>\n${indented(header)}\n  </soap:Header>` : '  <soap:Header/>',
    `  <soap:Body>\n${indented(body)}\n  </soap:Body>`,
    '</soap:Envelope>',
  ].join('\n');
}

function assertionsXml({ fault, expect = {} }: Call): MarkupValue {
  // SoapUI really has these two type names the wrong way round.
  const [type, label] = fault ? ['Not SOAP Fault Assertion', 'SOAP Fault'] : ['SOAP Fault Assertion', 'Not SOAP Fault'];
  const matches = Object.entries(expect).map(
    ([path, content]) => xml`
            <con:assertion type="XPath Match" name="${path}"><con:configuration><path>${path}</path><content>${content}</content></con:configuration></con:assertion>`,
  );
  return xml`
            <con:assertion type="SOAP Response" name="SOAP Response"/>
            <con:assertion type="${type}" name="${label}"/>${matches}`;
}
