import { describeViolation, Schema } from '../../../xml/schema.js';
import { XmlError } from '../../../xml/errors.js';
import { parseXmlInSlices, type XmlLimits } from '../../../xml/parse.js';
import type { XmlElement } from '../../../xml/tree.js';
import { standaloneXml } from '../../../xml/write.js';
import type { Answer } from '../requests/question.js';
import type { EftiContext } from '../settings.js';
import { inNamespace } from '../unprefixed.js';

export const DATASET_NAMESPACE = 'http://efti.eu/v1/consignment/common';

/** Turns what a platform or gate sent as a dataset into an answer. Its content is checked if a schema is configured. */
export class Datasets {
  private constructor(
    private readonly schema: Schema | undefined,
    private readonly limits: XmlLimits,
  ) {}

  static async load({ settings: { datasetSchema }, limits }: EftiContext): Promise<Datasets> {
    if (datasetSchema === undefined) return new Datasets(undefined, limits);
    const { ContractLoader } = await import('../../../contract/load.js');
    const [file] = new ContractLoader().schemas([datasetSchema]);
    return new Datasets(file && new Schema(file.schema), limits);
  }

  /** A platform on REST may use any namespace, as the specification's own example does. */
  async fromBytes(bytes: Buffer): Promise<Answer> {
    try {
      const { root } = await parseXmlInSlices(bytes, this.limits);
      if (root.namespace === DATASET_NAMESPACE) return this.fromElement(root);
      return this.fromElement((await parseXmlInSlices(inNamespace(root, DATASET_NAMESPACE), this.limits)).root);
    } catch (error) {
      if (error instanceof XmlError) return unusable(error.message);
      throw error;
    }
  }

  fromElement(dataset: XmlElement): Answer {
    if (dataset.name !== 'consignment') return unusable('Its root is not a consignment.');
    const violation = this.schema?.check(dataset);
    return violation ? unusable(describeViolation(violation)) : { status: '200', content: standaloneXml(dataset) };
  }
}

const unusable = (reason: string): Answer => ({ status: '502', description: `The dataset is not valid. ${reason}` });
