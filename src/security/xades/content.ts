import { childElements, isNamed, textOf, type XmlDocument, type XmlElement } from '../../xml/tree.js';
import { isCovered, type SignedPart } from '../signature/coverage.js';
import { DSIG_NAMESPACE, elementsAt, isSignature } from '../signature/syntax.js';
import { qualifyingPropertiesOf } from './properties.js';

interface Coverage {
  readonly element: XmlElement;
  readonly signed: readonly SignedPart[];
  readonly counterSigns?: XmlElement;
}

/** Of valid signatures, those that each sign all of the content. Signers side by side may leave each other out. */
export function signaturesCovering<T extends Coverage>(content: readonly XmlElement[], signatures: readonly T[]): T[] {
  if (content.length === 0) return [];
  const elements = signatures.map(({ element }) => element);
  return signatures.filter(
    ({ signed, counterSigns }) => !counterSigns && content.every((element) => isSigned(signed, element, elements)),
  );
}

/** The root, or what an enveloping signature holds. */
export function contentOf({ root }: XmlDocument): XmlElement[] {
  if (!isSignature(root)) return [root];
  const qualifying = qualifyingPropertiesOf(root)?.element;
  return elementsAt(root, DSIG_NAMESPACE, 'Object').flatMap((object) => {
    const children = childElements(object).filter(
      (child) => child !== qualifying && !isNamed(child, DSIG_NAMESPACE, 'Manifest'),
    );
    return textOf(object).trim() === '' ? children : [object];
  });
}

/** A `ds:Object` is only a wrapper, so it is enough that its text is signed. */
function isSigned(parts: readonly SignedPart[], element: XmlElement, signatures: readonly XmlElement[]): boolean {
  const wrapsSignedText =
    isNamed(element, DSIG_NAMESPACE, 'Object') &&
    parts.some((part) => part.extent === 'text' && part.element === element);
  return wrapsSignedText || isCovered(parts, element, signatures);
}
