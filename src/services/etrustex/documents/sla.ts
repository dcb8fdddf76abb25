import type { Binary } from '../../../binding/binary.js';
import type { Transaction } from '../../../store/database.js';
import { dayOf } from '../calendar.js';
import type { Domain } from '../directory/domains.js';
import { Refusal } from '../errors.js';
import type { Node } from '../settings.js';

type Limit = Extract<keyof Domain, `max${string}`>;

const PERIOD_PREFIX_LENGTH = { year: 4, month: 7, day: 10 };

export function exceeds(domain: Domain, limit: Limit, amount: number): boolean {
  return amount * 100 > (domain[limit] ?? Infinity) * (100 + domain.marginPercent);
}

export function checkXmlSize(domain: Domain, xml: string): void {
  if (exceeds(domain, 'maxXmlBytes', Buffer.byteLength(xml))) {
    throw new Refusal('sla.xml_size', `The XML exceeds the limit of ${domain.maxXmlBytes} bytes.`);
  }
}

export function checkedFile(
  domain: Domain,
  limit: 'maxWrapperBytes' | 'maxAttachmentBytes',
  file: Binary | undefined,
): Binary {
  if (!file) throw new Refusal('error.binary', 'The message has no binary data.');
  if (file.size === 0) throw new Refusal('error.binary', 'The binary data is empty.');
  if (exceeds(domain, limit, file.size)) {
    throw new Refusal('sla.binary_size', `The file of ${file.size} bytes exceeds the limit of ${domain[limit]} bytes.`);
  }
  return file;
}

/** Makes a file durable, counts it towards the domain's volume, and stores what refers to it: all or nothing. */
export async function storeFile(
  node: Node,
  domain: Domain,
  file: Binary,
  store: (tx: Transaction, blobId: string) => Promise<void>,
): Promise<void> {
  const { blobs, database } = node;
  const blob = await blobs.put(file);
  try {
    await database.transaction(async (tx) => {
      await blobs.keep(tx, blob);
      await store(tx, blob.id);
      await countVolume(tx, domain, dayOf(node), file.size);
    });
  } catch (error) {
    await blobs.discard(blob);
    throw error;
  }
}

async function countVolume({ sql }: Transaction, domain: Domain, day: string, bytes: number): Promise<void> {
  await sql('etrustex_volume')
    .insert({ domain: domain.name, day, bytes })
    .onConflict(['domain', 'day'])
    .merge({ bytes: sql.raw('etrustex_volume.bytes + ?', [bytes]) });
  if (domain.maxVolumeBytes === null) return;
  const period = day.slice(0, PERIOD_PREFIX_LENGTH[domain.volumePeriod]);
  const days = await sql('etrustex_volume')
    .where({ domain: domain.name })
    .where('day', 'like', `${period}%`)
    .pluck<number[]>('bytes');
  const total = days.reduce((sum, each) => sum + each, 0);
  if (exceeds(domain, 'maxVolumeBytes', total)) {
    const limit = `${domain.maxVolumeBytes} bytes a ${domain.volumePeriod}`;
    throw new Refusal('sla.volume', `The file would exceed the business domain's volume of ${limit}.`);
  }
}
