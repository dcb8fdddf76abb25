import type { AdminRoute } from '../../api/route.js';
import type { Sandbox } from '../sandbox.js';
import { tenderFields } from './authority/definition.js';
import { createTender } from './authority/preparation.js';
import { wrongStatus } from './authority/rules.js';
import { stepRoute } from './authority/tender-routes.js';
import { publishCall } from './mailbox/invitations.js';
import { expireDeadlines, openCalls, type Tenders } from './tender/tenders.js';

const DEMO = 'demo';

export async function seed(tenders: Tenders, sandbox: Sandbox): Promise<void> {
  const certificate = sandbox.credential('xvergabe-authority').certificate.raw.toString('base64');
  if (!(await keepDemo(tenders, certificate))) await createDemo(tenders, certificate);
}

/** Nobody wants to wait for a deadline in a test. Outside the sandbox this would break the seal. */
export function fastForwardRoute(tenders: Tenders): AdminRoute {
  const summary = 'Let the open deadlines pass now (only in the sandbox)';
  return stepRoute(tenders, { verb: 'fast-forward', summary }, async (change) => {
    const calls = openCalls(change.tender);
    if (calls.length === 0) throw wrongStatus(change.tender);
    for (const call of calls) call.deadline = change.now.getTime();
    await expireDeadlines(change);
  });
}

/** A demo that was played to its end moves aside for a new one. A running one learns of a renewed certificate. */
async function keepDemo(tenders: Tenders, certificate: string): Promise<boolean> {
  if (!(await tenders.find(DEMO))) return false;
  return tenders.change(DEMO, 'system', async (change) => {
    const { tender } = change;
    if (tender.outcome) {
      tender.key = `${DEMO}-${tender.id.slice(0, 8)}`;
      await change.audit('tender.rename', { key: tender.key });
    } else if (!tender.terms.encryptionCertificates.includes(certificate)) {
      tender.terms.encryptionCertificates = [certificate];
      for (const call of openCalls(tender)) await publishCall(change, call);
    }
    return !tender.outcome;
  });
}

async function createDemo(tenders: Tenders, certificate: string): Promise<void> {
  const file = (text: string): string => Buffer.from(text).toString('base64');
  const definition = tenderFields.parse({
    key: DEMO,
    title: 'Lieferung von Bürostühlen',
    description: 'Lieferung und Aufbau von 120 Bürodrehstühlen.',
    contractType: 'SUPPLIES',
    contractingAuthority: 'Vergabestelle Musterstadt',
    procedureType: 'OPEN_PROCEDURE',
    offerDeadline: `${tenders.platform.clock().getUTCFullYear() + 100}-01-15T11:00:00Z`,
    encryptionCertificates: [certificate],
    secondaryContainer: true,
    documents: [
      { name: 'Leistungsbeschreibung.txt', content: file('120 Bürodrehstühle mit Armlehnen, frei Haus.\n') },
      { name: 'Preisblatt.csv', content: file('Position;Menge;Einzelpreis\nBürodrehstuhl;120;\n'), toBeReturned: true },
    ],
  });
  await createTender(tenders, definition, 'system');
}
