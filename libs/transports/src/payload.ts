import { buildEnvelope, DataError, parseContentType, soapMediaTypes, type SoapVersion } from '@busway/formats';
import { type Binding, type Header, headerValue, type OutboundCall, type WireMessage } from '@busway/model';
import { parseElement, serialize, type XmlNode } from '@busway/xml';

/** An adapter's service has a SOAP binding, though no envelope ever leaves the bus. */
export function soapVersionIn(binding: Binding): SoapVersion | undefined {
  return binding.type === 'soap' ? (binding.soap12 ? '1.2' : '1.1') : undefined;
}

export function charsetOf({ headers, metadata }: WireMessage): string | undefined {
  return parseContentType(headerValue(headers, 'content-type')).charset ?? metadata.encoding;
}

export function payloadOf(message: WireMessage, binding: Binding): XmlNode | undefined {
  if (message.bodyReference) throw new DataError('This service takes XML, and was given a file by reference');
  if (message.body.length === 0) return undefined;
  const root = parseElement(message.body, { charset: charsetOf(message) });
  return soapVersionIn(binding) ? root.element('Body')?.element() : root;
}

export function messageOf(
  payload: XmlNode | undefined,
  binding: Binding,
  headers: readonly Header[] = [],
): WireMessage {
  const version = soapVersionIn(binding);
  const root = version ? buildEnvelope(version, payload ? [payload] : []) : payload;
  return {
    body: Buffer.from(root ? serialize(root) : ''),
    headers: [['Content-Type', `${soapMediaTypes[version ?? '1.1']}; charset=utf-8`], ...headers],
    metadata: {},
  };
}

const NOT_IN_XML = /[^\t\n\r\x20-\uD7FF\uE000-\uFFFD\u{10000}-\u{10FFFF}]/gu;

/** XML has no way to write most control characters, so each becomes U+FFFD. */
export function xmlText(text: string): string {
  return text.replace(NOT_IN_XML, '\uFFFD');
}

/**
 * Names a call the same way on every attempt. On a best-effort call the header may be a client's, passed on to several
 * calls, so there it counts only together with the call's place.
 */
export function idempotencyKeyOf({ message, qos, messageId, place }: OutboundCall): string | undefined {
  const key = headerValue(message.headers, 'idempotency-key');
  return key && qos === 'best-effort' ? `${key}-${messageId}-${place}` : key;
}
