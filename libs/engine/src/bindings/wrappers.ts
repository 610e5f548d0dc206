import { convertFault, isFault, SOAP_PREFIX, soapNamespaces, type SoapVersion } from '@busway/formats';
import { attribute, bind, childrenOf, type Content, element, Name, XmlNode } from '@busway/xml';
import { stringValue } from '@busway/xquery';
import type { Parts } from './binding';

type Wrapper = 'Envelope' | 'Header' | 'Body';

function namesOf(version: SoapVersion): Record<Wrapper, Name> {
  const name = (local: Wrapper): Name => new Name(soapNamespaces[version], local, SOAP_PREFIX);
  return { Envelope: name('Envelope'), Header: name('Header'), Body: name('Body') };
}

const NAMES = { '1.1': namesOf('1.1'), '1.2': namesOf('1.2') };

export function wrapper(version: SoapVersion, local: Wrapper, content?: readonly Content[]): XmlNode {
  return element(NAMES[version][local], content);
}

export function emptyParts(version: SoapVersion): Parts {
  return wrapped(version, undefined);
}

/** The variables for a message that is not SOAP. */
export function wrapped(version: SoapVersion, content: Content): Parts {
  return { header: wrapper(version, 'Header'), body: [wrapper(version, 'Body', [content])] };
}

export function isWrapper(item: unknown, local: Wrapper): item is XmlNode {
  return (
    item instanceof XmlNode &&
    (item.isElement(local, NAMES['1.1'][local].uri) || item.isElement(local, NAMES['1.2'][local].uri))
  );
}

/** The Body element. A native REST flow has none, so its content is put in one. */
export function bodyElement({ body }: Pick<Parts, 'body'>, version: SoapVersion): XmlNode {
  if (isWrapper(body[0], 'Body')) return body[0];
  return wrapper(
    version,
    'Body',
    body.map((item) => (item instanceof XmlNode ? item.copy() : stringValue(item))),
  );
}

function convertHeaderBlock(block: XmlNode, from: string, version: SoapVersion): XmlNode {
  for (const old of block.attributes.filter(({ name }) => name.uri === from)) {
    old.remove();
    const { local } = old.name;
    const name = local === 'actor' || local === 'role' ? (version === '1.1' ? 'actor' : 'role') : local;
    const value =
      local === 'mustUnderstand' ? String(Number(/^\s*(1|true)\s*$/.test(old.stringValue))) : old.stringValue;
    block.setAttribute(attribute(new Name(soapNamespaces[version], name, 'soap'), value));
  }
  return block;
}

/** A `Header` or `Body` in that version: the same element if it already is, otherwise a converted copy. */
export function inVersion(node: XmlNode, version: SoapVersion): XmlNode {
  const from = node.name.uri;
  if (from === soapNamespaces[version]) return node;
  const local = node.name.local as Wrapper;
  const children = childrenOf(node).map((child) => {
    if (local === 'Header') return convertHeaderBlock(child.copy(), from, version);
    return convertPayload(child.copy(), version);
  });
  const own = node.attributes.filter(({ name }) => name.uri !== from).map((old) => old.copy());
  const converted = wrapper(version, local, [...own, ...children]);
  converted.scope = bind(null, SOAP_PREFIX, soapNamespaces[version]);
  return converted;
}

function convertPayload(payload: XmlNode, version: SoapVersion): XmlNode {
  return isFault(payload) ? convertFault(payload, version) : payload;
}
