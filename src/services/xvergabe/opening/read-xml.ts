import { BindingError, type ElementCodec } from '../../../binding/service.js';
import { xVergabeService } from '../../../generated/xvergabe/index.js';
import { schemaOf } from '../../../soap/validate.js';
import { decodeXml } from '../../../xml/decode.js';
import { XmlError } from '../../../xml/errors.js';
import { parseXmlInSlices, type XmlLimits } from '../../../xml/parse.js';
import { describeViolation } from '../../../xml/schema.js';

/** Reads a file that should be one element of the contract, or says why it is not. */
export async function readXml<T>(
  bytes: Buffer,
  codec: ElementCodec<T>,
  limits: XmlLimits,
): Promise<{ value: T; problem?: undefined } | { problem: string }> {
  try {
    const { root } = await parseXmlInSlices(decodeXml(bytes), limits);
    const violation = schemaOf(xVergabeService).check(root);
    return violation ? { problem: describeViolation(violation) } : { value: codec.read(root) };
  } catch (error) {
    if (error instanceof XmlError || error instanceof BindingError) return { problem: error.message };
    throw error;
  }
}
