import { Markup, xml } from '../../xml/write.js';

const PLACEHOLDER = /\{\{([\w.-]+)\}\}/g;
const BUILT_IN: Readonly<Record<string, string>> = {
  uuid: '${=java.util.UUID.randomUUID()}',
  today: '${=java.time.LocalDate.now(java.time.ZoneOffset.UTC)}',
  folder: '${projectDir}',
  url: '${#Project#url}',
};

/** Turns the placeholders of a conversation into SoapUI's property expansions. */
export function withExpansions(text: string): string {
  return text.replace(
    PLACEHOLDER,
    (_, name: string) => BUILT_IN[name] ?? `\${#${name.includes('.') ? 'Project' : 'TestCase'}#${name}}`,
  );
}

/** The placeholders such as `puesc-trader.password` in a text. */
export function identityFieldsIn(text: string): string[] {
  const names = [...text.matchAll(PLACEHOLDER)].map(([, name = '']) => name);
  return [...new Set(names.filter((name) => name.includes('.')))].sort();
}

export function cdata(text: string): Markup {
  return new Markup(`<![CDATA[${text.replaceAll(']]>', ']]]]><![CDATA[>')}]]>`);
}

export function propertiesXml(values: readonly (readonly [string, string])[], indent: string): Markup {
  const line = new Markup(`\n${indent}`);
  const properties = values.map(
    ([name, value]) =>
      xml`${line}  <con:property><con:name>${name}</con:name><con:value>${value}</con:value></con:property>`,
  );
  return xml`${line}<con:properties>${properties}${line}</con:properties>`;
}
