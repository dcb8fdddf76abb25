import { childNamed, embeddedDocument, SignatureError, textOf, verifyDocument } from 'soapstone';
import type { Context, TrustStore } from 'soapstone';
import { Rejected, type InvoicesService, type Receipt, type Submission } from './generated/index.js';

export class InvoiceHandler implements InvoicesService<string> {
  constructor(private readonly trust: TrustStore) {}

  async submit(submission: Submission, { caller }: Context<string>): Promise<Receipt> {
    const invoice = await embeddedDocument(submission.any);
    const { signers } = await verifyDocument(invoice, { trust: this.trust, level: 'BES' }).catch((error: unknown) => {
      throw error instanceof SignatureError ? rejected(error.code, error.message) : error;
    });
    // Read from the document that was verified, by path from its root.
    const number = childNamed(invoice.root, 'urn:example:invoice', 'Number');
    if (!number) throw rejected('no-number', 'The invoice has no Number.');
    return { number: textOf(number), submittedBy: caller, signedBy: signers[0].subject };
  }
}

function rejected(code: string, reason: string): Rejected {
  return new Rejected(reason, { code }, { code: 'Sender' });
}
