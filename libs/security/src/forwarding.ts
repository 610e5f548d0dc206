import { X509Certificate } from 'node:crypto';
import type { IncomingMessage } from 'node:http';
import { BlockList, isIP } from 'node:net';
import type { SecuritySettings } from '@busway/model';

export type RequestHead = Pick<IncomingMessage, 'headers' | 'socket'>;

const familyOf = (address: string): 'ipv4' | 'ipv6' => (isIP(address) === 6 ? 'ipv6' : 'ipv4');
const peerOf = ({ socket }: RequestHead): string => (socket.remoteAddress ?? '').replace(/^::ffff:/, '');
const listIn = ({ headers }: RequestHead, name: string): string[] =>
  headers[name]
    ?.toString()
    .split(',')
    .map((item) => item.trim()) ?? [];

/** What load balancers say about a caller. It is believed only from the addresses that the site lists. */
export class Forwarding {
  readonly isInUse: boolean;
  private readonly trusted = new BlockList();

  constructor(private readonly settings: SecuritySettings['loadBalancers']) {
    this.isInUse = settings.addresses.length > 0;
    for (const range of settings.addresses) {
      const [address, bits] = range.split('/');
      if (bits === undefined) this.trusted.addAddress(address, familyOf(address));
      else this.trusted.addSubnet(address, Number(bits), familyOf(address));
    }
  }

  isForwarded(request: RequestHead): boolean {
    return this.trusts(peerOf(request));
  }

  isSecure(request: RequestHead): boolean {
    const schemes = this.isForwarded(request) ? listIn(request, 'x-forwarded-proto') : [];
    return schemes.length ? schemes.every((scheme) => /^https$/i.test(scheme)) : 'encrypted' in request.socket;
  }

  /** The last address that no trusted load balancer has. Those before it are the caller's own claim. */
  clientAddress(request: RequestHead): string {
    let address = peerOf(request);
    const hops = listIn(request, 'x-forwarded-for');
    while (this.trusts(address) && isIP(hops.at(-1) ?? '')) address = hops.pop()!;
    return address;
  }

  /** The certificate whose key the caller has shown to the load balancer, as URL-encoded PEM or Base64. */
  certificate(request: RequestHead): X509Certificate | undefined {
    const value = request.headers[this.settings.certificateHeader?.toLowerCase() ?? ''];
    if (typeof value !== 'string' || !this.isForwarded(request)) return undefined;
    try {
      return new X509Certificate(Buffer.from(decodeURIComponent(value).replace(/-----[A-Z ]+-----/g, ''), 'base64'));
    } catch {
      return undefined;
    }
  }

  private trusts(address: string): boolean {
    return this.isInUse && isIP(address) > 0 && this.trusted.check(address, familyOf(address));
  }
}
