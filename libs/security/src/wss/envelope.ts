import { randomUUID } from 'node:crypto';
import {
  formatContentType,
  parseContentType,
  readRelated,
  type RelatedMessage,
  soapVersionOf,
  writeRelated,
} from '@busway/formats';
import { headerValue, type Site, type WireMessage } from '@busway/model';
import { attribute, element, Name, parseElement, serializeToBytes, type XmlNode } from '@busway/xml';
import { deny } from '../errors';
import { child, optionalChild, wsse, WSSE, WSU } from './names';

const ID = /^(Id|ID|id|AssertionID)$/;
const OUR_ROLES = /^$|\/actor\/next$|\/role\/(next|ultimateReceiver)$/;

export const idOf = (node: XmlNode): string | undefined =>
  node.attribute('Id', WSU) ?? node.attribute('Id') ?? node.attribute('ID') ?? node.attribute('AssertionID');

export const newId = (): string => `id-${randomUUID()}`;

export function ensureId(node: XmlNode): string {
  if (idOf(node) === undefined) node.setAttribute(attribute(new Name(WSU, 'Id', 'wsu'), newId()));
  return idOf(node)!;
}

/** A SOAP message whose security is being added or taken off. */
export class Envelope {
  readonly root: XmlNode;
  readonly body: XmlNode;
  header: XmlNode | undefined;
  /** The Security header that is meant for this receiver. */
  security: XmlNode | undefined;
  private readonly related: RelatedMessage | undefined;
  private readonly contentType: string;

  constructor(
    private readonly message: WireMessage,
    readonly site: Site,
  ) {
    const stated = headerValue(message.headers, 'content-type');
    const type = parseContentType(stated);
    this.related = type.mediaType.startsWith('multipart/') ? readRelated(message.body, type) : undefined;
    this.contentType = this.related?.rootType ?? stated ?? '';
    const charset = parseContentType(this.contentType).charset ?? message.metadata.encoding;
    this.root = parseElement(this.related?.root ?? message.body, { ...site.limits, charset });
    const { uri, local } = this.root.name;
    if (local !== 'Envelope' || !soapVersionOf(uri)) deny('The message is not a SOAP envelope');
    this.body = child(this.root, 'Body', uri);
    this.header = optionalChild(this.root, 'Header', uri);
    const ours = (this.header?.elements('Security', WSSE) ?? []).filter((node) =>
      OUR_ROLES.test(node.attribute('actor', uri) ?? node.attribute('role', uri) ?? ''),
    );
    if (ours.length > 1) deny('The message has more than one Security header');
    this.security = ours[0];
  }

  /** Signatures and encryption cover neither attachments nor a message of any size. */
  requireProtectable(): void {
    const { maxSignedBytes } = this.site.security;
    if (this.related?.attachments.length) deny('Attachments cannot be signed or encrypted');
    if (this.message.body.length > maxSignedBytes)
      deny(`The message is larger than the limit of ${maxSignedBytes} bytes (security.maxSignedBytes)`);
  }

  /** The one element with this id. Two with the same id are how a signed part is swapped for another. */
  byId(reference: string | undefined): XmlNode {
    const id = /^#([^'"\s]+)$/.exec(reference ?? '')?.[1] ?? deny('A reference does not point into the message');
    const found = this.root
      .descendants()
      .filter((node) => node.attributes.some(({ name, stringValue }) => ID.test(name.local) && stringValue === id));
    return found.length === 1 ? found[0] : deny(`${found.length} elements have the id ${id.slice(0, 80)}`);
  }

  /** Puts an empty Security header in the place of any that the message has. */
  openSecurity(): XmlNode {
    const { uri, prefix } = this.root.name;
    if (!this.header) this.root.insert((this.header = element(new Name(uri, 'Header', prefix))), this.body);
    this.security?.remove();
    this.security = wsse('Security', attribute(new Name(uri, 'mustUnderstand', prefix || 'soapenv'), '1'));
    this.header.insert(this.security, this.header.firstChild);
    return this.security;
  }

  toMessage(): WireMessage {
    const { mediaType, parameters } = parseContentType(this.contentType);
    const root = serializeToBytes(this.root);
    const rootType = formatContentType(mediaType || 'text/xml', {
      ...Object.fromEntries(parameters),
      charset: 'utf-8',
    });
    const { body, contentType } = this.related
      ? writeRelated({ ...this.related, root, rootType })
      : { body: root, contentType: rootType };
    const { headers, metadata } = this.message;
    const kept = headers.filter(([name]) => !/^content-(type|length)$/i.test(name));
    return {
      body,
      headers: this.contentType ? [...kept, ['Content-Type', contentType]] : kept,
      metadata: metadata.encoding ? { ...metadata, encoding: 'utf-8' } : metadata,
    };
  }
}
