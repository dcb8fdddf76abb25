import { BindingError, type SoapVersion } from '../../binding/service.js';
import { planFor, plannedIn } from '../../codegen/plan.js';
import { messageDefinition } from '../../codegen/service-definition.js';
import type { Contract } from '../../contract/model.js';
import { readEnvelope } from '../../soap/envelope.js';
import { RequestError } from '../../soap/errors.js';
import { decodeText } from '../../store/files.js';
import { XmlError } from '../../xml/errors.js';
import { parseXml } from '../../xml/parse.js';
import { childElements, type XmlElement } from '../../xml/tree.js';
import { standaloneXml } from '../../xml/write.js';
import { CommandError } from '../command-error.js';
import { FILE_LIMITS, readInput } from '../input-file.js';
import type { CallFlags } from './flags.js';
import { JsonReader } from './json.js';
import type { Callable } from './operation.js';

/** XML that goes out as it was written, so that a signature in it still holds. */
interface Written {
  readonly body: string;
  readonly headers: string;
  readonly version?: SoapVersion;
}

export interface Input {
  readonly value?: unknown;
  readonly headers: object;
  readonly written?: Written;
}

export function inputOf(inline: string | undefined, contract: Contract, callable: Callable, flags: CallFlags): Input {
  if (inline !== undefined && flags.input !== undefined) throw new CommandError('Give the input only once.', 2);
  const { table, elements } = planFor([contract], contract.services);
  const { input, style } = callable.model;
  const definition = messageDefinition(input, style, (element) => plannedIn(elements, element).descriptor);
  const reader = new JsonReader(table);
  const source = flags.input === undefined ? (inline ?? '{}') : readInput(flags.input, (bytes) => bytes);
  try {
    const headers = reader.headers(parseJson(flags.headers ?? '{}', '--headers'), definition);
    if (isXml(source)) {
      if (!definition.attachments) return { headers, written: writtenOf(source) };
      throw new CommandError('This operation has MIME parts, which only JSON can give.', 2);
    }
    return { headers, value: reader.body(parseJson(source, flags.input ?? 'The input'), definition) };
  } catch (error) {
    if (error instanceof XmlError || error instanceof RequestError) {
      throw new CommandError(`${flags.input ?? 'The input'}: ${error.message}`, 2);
    }
    throw error instanceof BindingError ? new CommandError(`${error.message} Try --sample.`, 2) : error;
  }
}

// Whatever the encoding, only a byte order mark, blanks and zero bytes come before the first bracket.
const isXml = (source: string | Buffer): boolean => /^[^!-~]*</.test(source.slice(0, 4096).toString('latin1'));

function parseJson(source: string | Buffer, name: string): unknown {
  try {
    return JSON.parse(typeof source === 'string' ? source : decodeText(source));
  } catch (error) {
    const hint = typeof source === 'string' && /\.(json|xml)$/i.test(source) ? ' Give a file with --input.' : '';
    throw new CommandError(`${name} is not JSON: ${(error as Error).message}.${hint}`, 2);
  }
}

function writtenOf(source: string | Buffer): Written {
  const document = parseXml(source, FILE_LIMITS);
  const { root } = document;
  if (root.name !== 'Envelope' || !root.namespace.includes('soap')) return { body: standaloneXml(root), headers: '' };
  const { version, body } = readEnvelope(document);
  const contentOf = (parts: XmlElement[]): string =>
    parts
      .flatMap(childElements)
      .map((element) => standaloneXml(element))
      .join('');
  return { version, body: contentOf([body]), headers: contentOf(childElements(root).filter((part) => part !== body)) };
}
