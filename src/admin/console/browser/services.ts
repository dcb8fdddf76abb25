import { download, type ServiceView } from './api.js';
import { button, type Child, copyButton, facts, h, table } from './dom.js';
import type { PageMaker } from './view.js';

export const servicesPage: PageMaker = ({ services, sandboxFiles }) => {
  const trust = sandboxFiles.length > 0 && [
    h('span', 'muted', "The sandbox's authority, and the certificate that signs replies and that clients encrypt to"),
    sandboxFiles.map(fileButton),
  ];
  return { element: h('div', 'page', h('header', '', h('h1', 'grow', 'Services'), trust), services.map(serviceView)) };
};

function serviceView({ name, addresses, identities }: ServiceView): HTMLElement {
  const endpoints = addresses.map(({ url, contract }) => [
    [h('code', '', url), contract && h('small', '', `${contract.name}, SOAP ${contract.versions.join(' and ')}`)],
    contract?.operations.join(', '),
    contract &&
      h(
        'a',
        { href: `${url}?wsdl`, target: '_blank', rel: 'noreferrer', ariaLabel: `WSDL of ${contract.name}` },
        'WSDL',
      ),
  ]);
  const credentials = identities.map((identity) => [
    h('b', '', identity.name),
    facts(
      Object.entries(identity.fields).map(([field, value]) => [
        field,
        /password/i.test(field) ? secret(value) : h('code', '', value),
      ]),
    ),
    h('div', 'actions', identity.files.map(fileButton)),
  ]);
  return h(
    'section',
    { className: 'service', ariaLabel: name },
    h('h2', '', name),
    table(['Address', 'Operations', 'Contract'], endpoints, 'It has no address on the SOAP listener.'),
    credentials.length > 0 && table(['Sandbox identity', 'Credentials', 'Files'], credentials, ''),
  );
}

function secret(value: string): Child {
  const text = h('code', '', '••••••');
  const toggle = button(
    'Show',
    () => {
      const hide = text.textContent === value;
      [text.textContent, toggle.textContent] = hide ? ['••••••', 'Show'] : [value, 'Hide'];
    },
    'quiet',
  );
  return [text, toggle, copyButton(value)];
}

function fileButton(name: string): HTMLElement {
  return button(name, () => download(`/api/sandbox/files/${encodeURIComponent(name)}`, name));
}
