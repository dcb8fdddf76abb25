import { zpravyWsService } from '../../generated/oro/index.js';
import type { Call, Conversation } from '../conversation.js';
import { signingAs } from '../groovy.js';
import { namespaceOf } from './notification.js';
import { PATH } from './settings.js';

const COMPANY = 'oro-company';
const NOTIFICATION = `<CZL001 xmlns="${namespaceOf('CZL001', '1.2.0')}" xmlns:t="${namespaceOf('Typy', '1.2.0')}">
  <Hlavicka>
    <t:IDOznameni>{{uuid}}</t:IDOznameni>
    <t:Vytvoreno>{{today}}T00:00:00Z</t:Vytvoreno>
    <t:OznameniZaDen>{{today}}</t:OznameniZaDen>
    <t:TypPodani>Radne</t:TypPodani>
    <t:OdesilatelDIC>{{${COMPANY}.company}}</t:OdesilatelDIC>
  </Hlavicka>
  <Vyrobky>
    <t:Vyrobek>
      <t:IDVyrobku>V1</t:IDVyrobku><t:Vyrobce>Pálenice</t:Vyrobce><t:Nazev>Hruškovice</t:Nazev><t:Objem>700</t:Objem>
      <t:EAN>2000000000015</t:EAN><t:Sarze>1</t:Sarze><t:ProcentoLihu>42.0</t:ProcentoLihu>
    </t:Vyrobek>
  </Vyrobky>
  <Polozky>
    <Polozka>
      <Odberatel><t:IC>12345679</t:IC><t:DIC>CZ12345679</t:DIC><t:Nazev>Nápoje</t:Nazev></Odberatel>
      <VolnyObeh><t:PohybLihu><t:IDVyrobku>V1</t:IDVyrobku><t:Pocet>24</t:Pocet></t:PohybLihu></VolnyObeh>
    </Polozka>
  </Polozky>
</CZL001>`;

function call(name: string, element: string, content: string): Call {
  const body = `<${element} xmlns="http://tempuri.org/">${content}</${element}>`;
  return { name, to: { path: PATH, service: zpravyWsService }, login: { scheme: 'ntlm', identity: COMPANY }, body };
}

const ID = '<IdZpravy>{{id}}</IdZpravy>';
const fails = (kind: string): Partial<Call> => ({ fault: true, expect: { '//*:TypChyby': kind } });

export const conversation: Conversation = {
  'File a notification': {
    calls: [
      { ...call('Ask for the version', 'VerzeSluzby', ''), expect: { '//*:VerzeSluzbyResult': '1.2.2' } },
      {
        ...call('Import it, signed', 'ImportujZpravu', '<Oznameni>{{notification}}</Oznameni>'),
        script: `${signingAs(COMPANY)}\nkeep('notification', signed(read('''${NOTIFICATION}''')))\n`,
        keep: { id: '//*:ImportujZpravuResult' },
      },
      { ...call('Wait for the reply', 'VratZpravuOdpovedi', ID), until: 'count(//*:Oznameni/*) = 1' },
      { ...call('Read the reply', 'VratZpravuOdpovedi', ID), expect: { '//*:CZLOK//*:IDOznameni': '{{id}}' } },
      { ...call('Read the details', 'VratUdajeZpravy', ID), expect: { '//*:TypOznameni': 'CZL001' } },
    ],
  },
  Faults: {
    uuids: ['id'],
    calls: [
      { ...call('No signature', 'ImportujZpravu', `<Oznameni>${NOTIFICATION}</Oznameni>`), ...fails('Validace') },
      { ...call('Unknown message', 'VratZpravu', ID), ...fails('Aplikace') },
      { ...call('Page zero', 'NajdiZpravy', '<Strana>0</Strana>'), ...fails('Validace') },
    ],
  },
};
