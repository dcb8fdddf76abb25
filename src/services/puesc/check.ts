import type { Binary } from '../../binding/binary.js';
import type { Verdict } from '../../exchange/index.js';
import { fingerprint } from '../../security/pki/certificate.js';
import { subjectName } from '../../security/pki/names.js';
import { problemOf } from '../../security/signature/errors.js';
import { findSignatures } from '../../security/signature/syntax.js';
import { verifyDocument } from '../../security/xades/document.js';
import { parseXmlInSlices } from '../../xml/parse.js';
import type { XmlDocument } from '../../xml/tree.js';
import type { Metadata, PuescDocument } from './document.js';
import type { Receipts } from './receipts.js';
import { payloadOf, type Schemas } from './schemas.js';
import type { PuescContext } from './settings.js';
import type { UpdTracker } from './upd.js';

/** Validates an accepted document and verifies its signatures. The trader gets a UPP, or an NPP with the cause. */
export class Check {
  constructor(
    private readonly context: PuescContext,
    private readonly schemas: Schemas,
    private readonly receipts: Receipts,
    private readonly upds: UpdTracker,
  ) {}

  async run(document: PuescDocument, content: Binary): Promise<Verdict<Metadata>> {
    const verdict = await this.judge(document, await parseXmlInSlices(await content.bytes(), this.context.limits));
    return { ...verdict, replies: [await this.receipts.submission(document, content, verdict.rejected)] };
  }

  private async judge(document: PuescDocument, tree: XmlDocument): Promise<Verdict<Metadata>> {
    const root = payloadOf(tree);
    const { receipt, schema: name } = document.metadata;
    const schema = (await this.schemas.list(root.namespace)).find((one) => one.name === name);
    const rejected = receipt
      ? await this.upds.problemWith(document, root)
      : name && (await this.schemas.violation(name, root));
    if (rejected) return { rejected };
    if (!receipt && !schema?.rules.signatureRequired && findSignatures(tree.root).length === 0) return {};

    const { trust, settings } = this.context;
    try {
      const { signers } = await verifyDocument(tree, { trust, level: 'BES', algorithms: settings });
      return { metadata: { signers: signers.map((one) => ({ subject: subjectName(one), sha256: fingerprint(one) })) } };
    } catch (error) {
      return { rejected: problemOf(error).message };
    }
  }
}
