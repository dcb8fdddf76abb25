/** Where something is declared. */
export interface Source {
  readonly file: string;
  readonly line: number;
}

export function describeAt({ file, line }: Source, message: string): string {
  return `${file}:${line}: ${message}`;
}

/** A WSDL or XSD that is wrong or unsupported. The message starts with the file and the line. */
export class ContractError extends Error {
  override readonly name = 'ContractError';

  constructor(
    readonly source: Source,
    readonly reason: string,
  ) {
    super(describeAt(source, reason));
  }
}
