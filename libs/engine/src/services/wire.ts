import { parseContentType } from '@busway/formats';
import { headerValue, type Service, type WireMessage } from '@busway/model';
import { normalizeCharset } from '@busway/xml';
import { overlaid } from '../actions/headers';
import type { Encoded } from '../bindings/binding';
import type { Side } from '../context/endpoint';
import type { Direction } from '../context/headers';

export function transportOf(service: Service): string {
  if (service.kind !== 'proxy' && service.kind !== 'business') return 'local';
  const { transport } = service;
  return transport.type === 'other' ? transport.provider.replace(/[^\w-]/g, '') || 'other' : transport.type;
}

export function configuredEncoding(service: Service, direction: Direction): string | undefined {
  if (service.kind !== 'proxy' && service.kind !== 'business') return undefined;
  const name = direction === 'request' ? service.transport.requestEncoding : service.transport.responseEncoding;
  return name ? normalizeCharset(name) : undefined;
}

/** The character set to write a message in: what the flow has said, else what the service is configured with. */
export function chosenEncoding(service: Service, direction: Direction, side: Side): string | undefined {
  const stated = side.metadata.encoding || parseContentType(headerValue(side.headers, 'content-type')).charset;
  return stated ? normalizeCharset(stated) : configuredEncoding(service, direction);
}

/** Joins the headers and metadata that the flow has set with a codec's own. */
export function compose(encoded: Encoded, side: Side, transport: string): WireMessage {
  const { body, bodyReference } = encoded;
  const metadata = encoded.metadata ? { ...side.metadata, ...encoded.metadata } : side.metadata;
  if (!side.headers.length) return { body, bodyReference, headers: encoded.headers, metadata };
  const own = parseContentType(headerValue(encoded.headers, 'content-type'));
  const asked = parseContentType(headerValue(side.headers, 'content-type'));
  const keepsOwn = encoded.fixedContentType || asked.mediaType === own.mediaType;
  const set = keepsOwn ? side.headers.filter(([name]) => name.toLowerCase() !== 'content-type') : side.headers;
  const charset = own.charset && own.charset !== 'utf-8' ? { encoding: own.charset } : undefined;
  return {
    body,
    bodyReference,
    headers: overlaid(transport, encoded.headers, set),
    metadata: { ...metadata, ...charset },
  };
}
