import { randomUUID } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { signXades } from '../../../src/security/xades/sign.js';
import { parseXml } from '../../../src/xml/parse.js';
import { findElements, textOf } from '../../../src/xml/tree.js';
import { projectRoot } from '../../support/reference.js';
import { startSandbox } from '../../support/sandbox.js';

export const PATH = '/oro/ZpravyWs.svc';
const SAMPLE = readFileSync(join(projectRoot, 'fixtures/oro/CZL001.xml'), 'utf8').trim();

/** The sample under an id of its own. */
export const notification = (id = randomUUID()) => SAMPLE.replace(/(?<=<t:IDOznameni>)[^<]+/, id);

/** The envelope has namespaces that would break an inclusive signature if they leaked into the notification. */
export const envelope = (operation, content = '') =>
  `<s:Envelope xmlns:s="http://schemas.xmlsoap.org/soap/envelope/" xmlns:i="http://www.w3.org/2001/XMLSchema-instance"><s:Body><${operation} xmlns="http://tempuri.org/">${content}</${operation}></s:Body></s:Envelope>`;

export async function startOro(settings = {}) {
  const sandbox = await startSandbox({ services: ['oro'], settings: { jobs: { enabled: false }, oro: settings } });

  async function call(operation, content = '', basic = 'oro-company') {
    const reply = await sandbox.post(PATH, envelope(operation, content), { basic });
    const { root } = parseXml(reply.text);
    const elements = (name) => findElements(root, (element) => element.name === name);
    const all = (name) => elements(name).map(textOf);
    return { ...reply, elements, all, one: (name) => all(name)[0] };
  }
  const byId = (operation, id, as?) => call(operation, `<IdZpravy>${id}</IdZpravy>`, as);
  const submit = (text, as?) => call('ImportujZpravu', `<Oznameni>${text.replace(/^<\?xml.*?>/, '')}</Oznameni>`, as);

  return {
    sandbox,
    call,
    byId,
    submit,
    sign: (text = notification(), credential = sandbox.credential('oro-company')) =>
      signXades(parseXml(text), { credential, signingTime: sandbox.clock(), canonicalization: 'inclusive' }),
    /** Imports a notification, lets it be processed and fetches the reply. */
    async file(text, as?) {
      const imported = await submit(text, as);
      const id = imported.one('ImportujZpravuResult');
      if (!id) throw new Error(imported.text);
      await sandbox.drainJobs();
      const reply = await byId('VratZpravuOdpovedi', id, as);
      return { ...reply, id, verdict: [reply.one('TypOznameni'), ...reply.all('Popis')].join(': ') };
    },
    async account(username, attributes, certificates = []) {
      await sandbox.context.accounts.create(username, { password: 'heslo', attributes, certificates });
      return { username, password: 'heslo' };
    },
    /** A certificate from the sandbox's authority that the sandbox's company has registered. */
    async registered(request) {
      const credential = await sandbox.issue({ subject: 'CN=Signer', ...request });
      const { certificates } = await sandbox.context.accounts.find('oro-company');
      await sandbox.context.accounts.update('oro-company', { certificates: [...certificates, credential.certificate] });
      return credential;
    },
  };
}
