import { sampleMessage } from '../../codegen/sample/message.js';
import { SampleError, Sampler } from '../../codegen/sample/sampler.js';
import type { Contract } from '../../contract/model.js';
import { writeMessage } from '../../soap/outgoing.js';
import { parseXml } from '../../xml/parse.js';
import { childElements, prefixedName, type XmlElement } from '../../xml/tree.js';
import { CommandError } from '../command-error.js';
import type { CallFlags } from './flags.js';
import { toJson } from './json.js';
import type { Callable } from './operation.js';

export function printSample(contract: Contract, { service, model, descriptor }: Callable, flags: CallFlags): void {
  try {
    const sample = sampleMessage(new Sampler(contract.elements), model.input, descriptor.input);
    if (flags.xml) {
      const version = flags.soap ?? service.versions[0] ?? '1.1';
      const { xml } = writeMessage(descriptor.input, sample, { version, mtom: false });
      process.stdout.write(indented(parseXml(xml).root));
      return;
    }
    process.stdout.write(`${toJson(sample.body ?? (sample.body === null ? null : {}))}\n`);
    if (Object.keys(sample.headers).length > 0) process.stderr.write(`For --headers: ${toJson(sample.headers)}\n`);
  } catch (error) {
    throw error instanceof SampleError ? new CommandError(error.message, 2) : error;
  }
}

function indented(element: XmlElement, indent: string = ''): string {
  const { document, start, contentStart, end, children } = element;
  if (children.length === 0 || children.some(({ kind }) => kind !== 'element')) {
    return `${indent}${document.text.slice(start, end)}\n`;
  }
  const content = childElements(element).map((child) => indented(child, `${indent}  `));
  return `${indent}${document.text.slice(start, contentStart)}\n${content.join('')}${indent}</${prefixedName(element)}>\n`;
}
