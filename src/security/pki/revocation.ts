import type { X509Certificate } from 'node:crypto';
import { type Clock, systemClock } from '../clock.js';
import { readCrls, type Revocable, type RevocationList } from './crl.js';
import { Der, encodeUnsigned } from './der.js';
import { detailsOf } from './details.js';
import { TrustError } from './errors.js';
import { quotedSubject } from './names.js';

interface RevocationOptions {
  /** When no fresh list can be had for a certificate, `strict` refuses it and `graceful` accepts it. */
  readonly mode: 'strict' | 'graceful';
  readonly clock?: Clock;
  /** Lists at hand, in PEM or DER. */
  readonly crls?: readonly (string | Uint8Array)[];
  /** Lists to fetch for every certificate, besides those that it names. */
  readonly urls?: readonly string[];
  /** Set to `false` to never fetch the lists that certificates name. */
  readonly distributionPoints?: boolean;
  /** How long a fetched list is kept, at most. One hour by default. */
  readonly cacheMs?: number;
  /** Five seconds by default. */
  readonly timeoutMs?: number;
  /** 20 MB by default. */
  readonly maxBytes?: number;
  /** Told of each download that fails, for the log. */
  readonly onFailure?: (url: string, error: unknown) => void;
}

interface Download {
  readonly lists: Promise<readonly RevocationList[]>;
  expires: number;
}

const RETRY_MS = 30_000;
const MAX_DOWNLOADS = 200;
const MAX_URLS_PER_CERTIFICATE = 4;

/** Checks certificates against revocation lists, which it fetches and keeps. */
export class RevocationChecker {
  private readonly configured: readonly RevocationList[];
  private readonly downloads = new Map<string, Download>();
  /** By URL, the latest download that its issuer had signed. */
  private readonly genuine = new Map<string, readonly RevocationList[]>();

  constructor(private readonly options: RevocationOptions) {
    this.configured = options.crls?.flatMap(readCrls) ?? [];
  }

  /** Forgets the fetched lists. */
  clear(): void {
    this.downloads.clear();
    this.genuine.clear();
  }

  /** The issuer must be trusted and have signed the certificate, since the URLs that it names are fetched. */
  check(certificate: X509Certificate, issuer: X509Certificate): Promise<void> {
    return this.consultLists(detailsOf(certificate), issuer, () => quotedSubject(certificate));
  }

  /**
   * For an end-entity certificate known only by its serial number, so only the configured lists and URLs count.
   * @internal
   */
  checkSerial(serialNumber: bigint, issuer: X509Certificate): Promise<void> {
    const digits = serialNumber.toString(16);
    const bytes = Buffer.from(digits.length % 2 ? `0${digits}` : digits, 'hex');
    const serial = new Der(encodeUnsigned(bytes)).content.toString('hex');
    return this.consultLists({ serial, authority: false, crlUrls: [] }, issuer, () => `with serial number ${digits}`);
  }

  private async consultLists(certificate: Revocable, issuer: X509Certificate, name: () => string): Promise<void> {
    const { mode, clock = systemClock, urls = [], distributionPoints = true } = this.options;
    const settles = (lists: readonly RevocationList[]): boolean => {
      const own = lists.filter((list) => list.isIssuedBy(issuer));
      // A stale list still proves a revocation.
      if (own.some((list) => list.lists(certificate))) {
        throw new TrustError('revoked', `The certificate ${name()} is revoked.`);
      }
      return own.some((list) => list.isFresh(clock()) && list.isCompleteFor(certificate));
    };

    const fetched = await Promise.all(urls.map((url) => this.latestAt(url, issuer)));
    const atHand = [...this.configured, ...fetched.flat()];
    const settled = settles(atHand);
    const { crlUrls } = certificate;
    const named = distributionPoints ? crlUrls.filter((url) => /^https?:/i.test(url)) : [];
    for (const url of named.slice(0, MAX_URLS_PER_CERTIFICATE)) if (settles(await this.latestAt(url, issuer))) return;

    const listExpected =
      crlUrls.length > 0 ||
      fetched.some((lists) => lists.length === 0) ||
      atHand.some((list) => list.issuer.equals(detailsOf(issuer).subject));
    if (mode === 'strict' && listExpected && !settled) {
      const message = `No current revocation list is available for the certificate ${name()}.`;
      throw new TrustError('revocation-unknown', message);
    }
  }

  /** Lists travel over plain HTTP, so an older or a forged one must not displace one that we have seen. */
  private async latestAt(url: string, issuer: X509Certificate): Promise<readonly RevocationList[]> {
    const { clock = systemClock } = this.options;
    const own = (lists: readonly RevocationList[]): RevocationList[] => lists.filter((list) => list.isIssuedBy(issuer));
    const issuedAt = (lists: readonly RevocationList[]): number =>
      Math.max(...own(lists).map(({ thisUpdate }) => thisUpdate.getTime()));
    const fetched = await this.listsAt(url);
    const earlier = this.genuine.get(url) ?? [];
    if (issuedAt(earlier) > issuedAt(fetched)) return earlier;
    if (own(fetched).some((list) => list.isFresh(clock()))) this.genuine.set(url, fetched);
    return fetched;
  }

  private listsAt(url: string): Promise<readonly RevocationList[]> {
    const { clock = systemClock, cacheMs = 60 * 60 * 1000, onFailure } = this.options;
    const previous = this.downloads.get(url);
    if (previous && clock().getTime() < previous.expires) return previous.lists;

    const download: Download = {
      expires: Infinity,
      lists: this.fetchLists(url).then(
        (lists) => {
          const now = clock().getTime();
          const nextUpdate = Math.min(...lists.map((list) => list.nextUpdate?.getTime() ?? Infinity));
          download.expires = Math.min(now + cacheMs, nextUpdate > now ? nextUpdate : now + RETRY_MS);
          return lists;
        },
        (error: unknown) => {
          download.expires = clock().getTime() + Math.min(cacheMs, RETRY_MS);
          onFailure?.(url, error);
          return previous?.lists ?? [];
        },
      ),
    };
    if (!previous && this.downloads.size >= MAX_DOWNLOADS) this.clear();
    this.downloads.set(url, download);
    return download.lists;
  }

  private async fetchLists(url: string): Promise<RevocationList[]> {
    const { timeoutMs = 5000, maxBytes = 20 * 1024 * 1024 } = this.options;
    const response = await fetch(url, { redirect: 'manual', signal: AbortSignal.timeout(timeoutMs) });
    if (response.status !== 200 || !response.body) {
      await response.body?.cancel();
      throw new Error(`The server answered with status ${response.status}.`);
    }
    const chunks: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of response.body as AsyncIterable<Uint8Array>) {
      size += chunk.length;
      if (size > maxBytes) throw new Error(`The list is larger than ${maxBytes} bytes.`);
      chunks.push(chunk);
    }
    return readCrls(Buffer.concat(chunks));
  }
}
