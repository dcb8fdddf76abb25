import type { Transaction } from '../../../store/database.js';
import { badRequest } from '../errors.js';
import { admissionTable } from './tables.js';

/** Does `work`, unless that leaves nobody who may call the administration service. */
export async function keepingAnAdmin(tx: Transaction, work: () => PromiseLike<unknown>): Promise<void> {
  const hasAdmin = async (): Promise<boolean> => (await admissionTable(tx).where({ role: 'admin' })).length > 0;
  const hadAdmin = await hasAdmin();
  await work();
  if (hadAdmin && !(await hasAdmin())) throw badRequest('This would remove the last administrator. Add another first.');
}
