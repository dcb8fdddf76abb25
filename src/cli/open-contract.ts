import { ContractError } from '../contract/errors.js';
import { fetchDocuments, type Download } from '../contract/fetch.js';
import { loadContract } from '../contract/load.js';
import type { Contract } from '../contract/model.js';
import { verifySchema } from '../contract/verify.js';
import { CommandError } from './command-error.js';

/** Loads the WSDL that a command was given, and prints what was left out of it. */
export async function openContract(
  wsdl: string,
  { fetch }: { fetch?: boolean },
  download?: Download,
): Promise<Contract> {
  try {
    const contract = loadContract(wsdl, { fetched: fetch ? await fetchDocuments(wsdl, download) : undefined });
    for (const { schema } of contract.services) verifySchema(wsdl, schema);
    for (const warning of contract.warnings) process.stderr.write(`soapstone: warning: ${warning}\n`);
    return contract;
  } catch (error) {
    throw error instanceof ContractError ? new CommandError(error.message, 2) : error;
  }
}
