import type { Logger } from '../../soap/logger.js';
import { excerpt } from '../../xml/errors.js';

/** BDMSL's log event codes for the success and the failure of each action. */
const OUTCOMES = {
  'Creating an SMP': ['BUS-003', 'BUS-004'],
  'Reading an SMP': ['BUS-005', 'BUS-006'],
  'Deleting an SMP': ['BUS-007', 'BUS-008'],
  'Updating an SMP': ['BUS-009', 'BUS-010'],
  'Creating a participant': ['BUS-011', 'BUS-012'],
  'Creating a list of participants': ['BUS-013', 'BUS-014'],
  'Deleting a participant': ['BUS-015', 'BUS-016'],
  'Deleting a list of participants': ['BUS-017', 'BUS-018'],
  'Listing participants': ['BUS-019', 'BUS-020'],
  'Preparing a migration': ['BUS-021', 'BUS-022'],
  'Migrating a participant': ['BUS-023', 'BUS-024'],
  'Listing the DNS records': ['BUS-025', 'BUS-026'],
  'Planning a certificate change': ['BUS-027', 'BUS-028'],
  'Making the planned certificate changes': ['BUS-033', 'BUS-034'],
  'Changing a certificate': ['BUS-035', 'BUS-036'],
} as const;

/** Does `work` and logs its outcome under the action's event code. */
export async function logged<T>(
  log: Logger,
  action: keyof typeof OUTCOMES,
  about: string | undefined,
  work: () => Promise<T>,
): Promise<T> {
  const [success, failure] = OUTCOMES[action];
  const subject = about && excerpt(about, 300);
  try {
    const result = await work();
    log.info({ event: success, subject }, `${action} succeeded`);
    return result;
  } catch (error) {
    log.warn({ event: failure, subject, reason: String(error) }, `${action} failed`);
    throw error;
  }
}
