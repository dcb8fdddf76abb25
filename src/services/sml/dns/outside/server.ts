import { type Properties, required } from '../../configuration/properties.js';
import type { DnsServer } from '../client.js';
import { readSig0Key, sig0Signer } from './sig0.js';
import { type Signer, unsigned } from './signer.js';
import { tsigSigner } from './tsig.js';

/** The outside server that the properties name, or `undefined` when there is none in use. */
export function outsideServer(properties: Properties): DnsServer | undefined {
  if (!properties['dnsClient.enabled']) return undefined;
  const { hostname, port } = new URL(`dns://${required(properties, 'dnsClient.server')}`);
  return {
    host: hostname.replace(/^\[|\]$/g, ''),
    port: Number(port || 53),
    timeoutMs: properties['dnsClient.tcp.timeout'] * 1000,
    signer: signerOf(properties),
  };
}

function signerOf(properties: Properties): Signer {
  const sig0Key = properties['dnsClient.SIG0Enabled'] && readSig0Key(required(properties, 'dnsClient.SIG0Key'));
  if (sig0Key) return sig0Signer(required(properties, 'dnsClient.SIG0PublicKeyName'), sig0Key);
  const name = properties['dnsClient.TSIGKeyName'];
  if (name === undefined) return unsigned;
  const secret = Buffer.from(required(properties, 'dnsClient.TSIGSecret'), 'base64');
  return tsigSigner({ name, algorithm: properties['dnsClient.TSIGAlgorithm'], secret });
}
