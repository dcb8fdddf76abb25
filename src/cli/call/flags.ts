import type { SoapVersion } from '../../binding/service.js';

export interface CallFlags {
  readonly url?: string;
  readonly input?: string;
  readonly headers?: string;
  readonly sample?: boolean;
  readonly xml?: boolean;
  readonly soap?: SoapVersion;
  readonly mtom?: boolean;
  readonly httpHeader?: Readonly<Record<string, string>>;
  readonly timeout: number;
  readonly validate: boolean;
  readonly fetch?: boolean;
  readonly as?: string;
  readonly data?: string;
  readonly ca?: string;
  readonly cert?: string;
  readonly key?: string;
  readonly basic?: string;
  readonly token?: string;
  readonly passwordType?: 'text' | 'digest' | 'sha1-digest';
  readonly addressing?: boolean;
  readonly timestamp?: boolean;
  readonly sign?: boolean;
  readonly encrypt?: string;
  readonly verify?: string;
  readonly decrypt?: boolean;
}
