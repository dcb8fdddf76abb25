import { excerpt } from '../xml/errors.js';
import { expandedName, isNamed } from '../xml/tree.js';
import type { ElementDescriptor, TypeTable } from './descriptors.js';
import { asBindingError } from './mismatch.js';
import { Output } from './output.js';
import type { ReadElement } from './read-content.js';
import { Readers } from './read.js';
import { BindingError, type ElementCodec } from './service.js';
import { Types } from './types.js';
import type { WriteValue } from './write-content.js';
import { Writers } from './write.js';

/** Returns a function that makes the codec of a global element. Nothing is prepared until a codec is used. */
export function defineTypes(table: TypeTable): <T>(element: ElementDescriptor) => ElementCodec<T> {
  const types = new Types(table);
  const readers = new Readers(types);
  const writers = new Writers(types);

  return <T>(descriptor: ElementDescriptor): ElementCodec<T> => {
    const { namespace, name } = types.qName(descriptor.element);
    let read: ReadElement | undefined;
    let write: WriteValue | undefined;
    let declarations: string | undefined;
    return {
      namespace,
      name,
      read(element, attachments) {
        if (!isNamed(element, namespace, name)) {
          const found = excerpt(expandedName(element), 200);
          throw new BindingError(`Expected the element ${expandedName({ namespace, name })}, found ${found}.`);
        }
        try {
          return (read ??= readers.element(descriptor))(element, attachments) as T;
        } catch (error) {
          throw asBindingError(error, name);
        }
      },
      write(value, attachments) {
        declarations ??= types.declarationsFor(descriptor);
        try {
          return (write ??= writers.element(descriptor))(value, new Output(attachments, declarations));
        } catch (error) {
          throw asBindingError(error, name);
        }
      },
    };
  };
}
