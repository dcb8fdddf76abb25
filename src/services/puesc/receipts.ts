import { createHash, randomUUID } from 'node:crypto';
import { Binary } from '../../binding/binary.js';
import type { Reply } from '../../exchange/index.js';
import { dokumentElement, type Informacja, type Podmiot, type UPD, type UPP } from '../../generated/puesc/index.js';
import type { Credential } from '../../security/pki/certificate.js';
import { signXades } from '../../security/xades/sign.js';
import { parseXml } from '../../xml/parse.js';
import { XML_DECLARATION } from '../../xml/write.js';
import { caseOf, type Metadata, type PuescDocument } from './document.js';
import type { PuescContext } from './settings.js';

const TITLES = {
  UPP: 'Urzędowe Poświadczenie Przedłożenia',
  NPP: 'Poświadczenie Nieprzedłożenia Dokumentu',
  UPD: 'Urzędowe Poświadczenie Doręczenia',
  PND: 'Poświadczenie Niedoręczenia Dokumentu',
} as const;
const PUESC: Podmiot = { nazwa: 'PUESC', identyfikatorPodmiotu: { value: 'PUESC', typIdentyfikatora: 'system' } };

type Kind = keyof typeof TITLES;
/** The document that a receipt is about. */
type Subject = Pick<PuescDocument, 'id' | 'mailbox' | 'metadata'>;

/** Writes the four receipts, with the additional elements of the specification's chapter 8. */
export class Receipts {
  private readonly credential: Credential;

  constructor(private readonly context: PuescContext) {
    this.credential = context.credential();
  }

  /** The UPP of a trader's document or, given a cause, its NPP. */
  async submission(document: PuescDocument, content: Binary, cause?: string): Promise<Reply<Metadata>> {
    const id = randomUUID();
    const kind = cause === undefined ? 'UPP' : 'NPP';
    const last = cause === undefined ? note('idWplywuDokumentu', document.sequence) : note('PrzyczynaBledu', cause);
    const upp: UPP = {
      identyfikatorPoswiadczenia: id,
      adresat: PUESC,
      nadawca: await this.party(document),
      dataDoreczenia: document.createdAt.toJSON(),
      dataWytworzeniaPoswiadczenia: this.context.clock().toJSON(),
      identyfikatorDokumentu: document.id,
      informacjaUzupelniajaca: [...(await notes(kind, document, content)), last],
    };
    return this.draft(id, kind, document, dokumentElement.write({ upp, any: [] }));
  }

  /** The UPD that the trader is to sign for an outbound document. */
  async delivery(document: Subject, content: Binary): Promise<Reply<Metadata>> {
    const id = randomUUID();
    const upd: UPD = {
      identyfikatorPoswiadczenia: id,
      podmiotWystawiajacyPoswiadczenie: PUESC,
      adresat: await this.party(document),
      dataUtworzeniaPoswiadczenia: this.context.clock().toJSON(),
      identyfikatorSprawy: document.metadata.caseId,
      identyfikatorDokumentu: document.id,
      informacjaUzupelniajaca: [...(await notes('UPD', document, content)), note('idWysylkiDokumentu', document.id)],
    };
    return this.draft(id, 'UPD', document, dokumentElement.write({ upd, any: [] }));
  }

  /** The PND for a UPD that has not come back. It repeats what that said of the document. */
  nonDelivery(sent: PuescDocument, said: UPD): Reply<Metadata> {
    const id = randomUUID();
    const upd: UPD = {
      ...said,
      identyfikatorPoswiadczenia: id,
      dataUtworzeniaPoswiadczenia: this.context.clock().toJSON(),
      informacjaUzupelniajaca: [note('typPowiadomienia', TITLES.PND), ...said.informacjaUzupelniajaca.slice(1)],
    };
    return this.draft(id, 'PND', sent, dokumentElement.write({ upd, any: [] }));
  }

  private draft(id: string, kind: Kind, { metadata }: Subject, markup: string): Reply<Metadata> {
    const plain = XML_DECLARATION + markup;
    const signing = { credential: this.credential, signingTime: this.context.clock() };
    return {
      id,
      type: kind,
      filename: `${kind}.xml`,
      content: Binary.from(kind === 'UPD' ? plain : signXades(parseXml(plain), signing), 'application/xml'),
      metadata: { ...caseOf(metadata), externalId: metadata.externalId, receipt: kind },
    };
  }

  private async party({ mailbox, metadata: { personSISC } }: Subject): Promise<Podmiot> {
    return {
      nazwa: (await this.context.accounts.find(mailbox))?.attributes.name ?? mailbox,
      identyfikatorPodmiotu: { value: personSISC ?? mailbox, typIdentyfikatora: personSISC ? 'idSISC' : 'login' },
    };
  }
}

function note(name: string, value: string | number = ''): Informacja {
  return { typInformacjiUzupelniajacej: name, value: String(value) };
}

async function notes(kind: Kind, { id, metadata }: Subject, content: Binary): Promise<Informacja[]> {
  const digest = createHash('sha1').update(await content.bytes());
  return [
    note('typPowiadomienia', TITLES[kind]),
    note('skrotDokumentu', digest.digest('hex')),
    note('idDokumentuSEAP', id),
    note('idDokumentuSystemZewnetrzny', metadata.externalId),
    note('idSprawySystemZewnetrzny', metadata.caseId),
  ];
}
