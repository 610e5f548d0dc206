import { Byte } from './cursor';
import { bind, lookUp, type Name, type Scope } from './names';
import type { XmlNode } from './node';
import { IN_ATTRIBUTE, IN_MARKUP, IN_TEXT, Output } from './output';
import { Kind } from './tape';

export interface SerializeOptions {
  /** Lays out elements that hold no text but white space, two spaces a level. */
  readonly indent?: boolean;
}

/** Some receivers know `xsi:nil` and `xsi:type` only by that prefix. */
const SCHEMA_INSTANCE = 'http://www.w3.org/2001/XMLSchema-instance';

function isBlank(node: XmlNode): boolean {
  return node.kind === Kind.Text && !/[^ \t\r\n]/.test(node.stringValue);
}

function canIndent(node: XmlNode): boolean {
  for (let child = node.firstChild; child; child = child.next)
    if (child.kind === Kind.Text && !isBlank(child)) return false;
  return node.element() !== undefined && !node.attributes.some(({ name }) => name.qualified === 'xml:space');
}

class Writer extends Output {
  /** What the output has declared at this point. */
  private declared: Scope | null = null;

  /** `satisfied` is a scope whose every binding is known to be declared. `level` is -1 where nothing is indented. */
  node(node: XmlNode, satisfied: Scope | null, level: number): void {
    switch (node.kind) {
      case Kind.Element:
        return this.element(node, satisfied, level);
      case Kind.Text:
        return node.isCdata ? this.cdata(node.stringValue) : this.text(node.stringValue, IN_TEXT);
      case Kind.Document:
        for (let child = node.firstChild; child; child = child.next) this.node(child, null, level);
        return;
      case Kind.Comment:
        return this.markup(`<!--${node.stringValue}-->`);
      case Kind.Instruction:
        return this.markup(`<?${node.name.local}${node.stringValue ? ' ' : ''}${node.stringValue}?>`);
      case Kind.Attribute:
        this.raw(node.name.bytes);
        return this.value(node.stringValue);
    }
  }

  markup(text: string): void {
    this.text(text, IN_MARKUP);
  }

  private cdata(text: string): void {
    this.markup(`<![CDATA[${text.replaceAll(']]>', ']]]]><![CDATA[>').replaceAll('\r', ']]>&#13;<![CDATA[')}]]>`);
  }

  private value(text: string): void {
    this.byte(Byte.Equals);
    this.byte(Byte.Quote);
    this.text(text, IN_ATTRIBUTE);
    this.byte(Byte.Quote);
  }

  private declare(prefix: string, uri: string): void {
    if ((lookUp(this.declared, prefix) ?? '') === uri) return;
    this.declared = bind(this.declared, prefix, uri);
    this.markup(prefix ? ' xmlns:' : ' xmlns');
    this.markup(prefix);
    this.value(uri);
  }

  private declareScope(scope: Scope | null, satisfied: Scope | null, except: string | undefined): void {
    const links: Scope[] = [];
    for (let link = scope; link && link !== satisfied; link = link.outer) links.push(link);
    for (const { prefix, uri } of links.reverse()) {
      if (prefix !== except && lookUp(scope, prefix) === uri) this.declare(prefix, uri);
    }
  }

  private attributeName({ prefix, uri, local, bytes }: Name): Uint8Array {
    if (!uri || (prefix && lookUp(this.declared, prefix) === uri)) return bytes;
    let free = prefix || (uri === SCHEMA_INSTANCE ? 'xsi' : 'ns1');
    for (let count = 1; (lookUp(this.declared, free) ?? uri) !== uri; count++) free = `ns${count}`;
    this.declare(free, uri);
    return Buffer.from(`${free}:${local}`);
  }

  private element(node: XmlNode, satisfied: Scope | null, level: number): void {
    const { name, scope, attributes } = node;
    const outer = this.declared;
    const bound = lookUp(scope, name.prefix);
    const nameOverridesScope = bound !== undefined && bound !== name.uri;
    this.byte(Byte.Less);
    this.raw(name.bytes);
    if (scope !== satisfied) this.declareScope(scope, satisfied, name.prefix);
    if (scope !== satisfied || bound !== name.uri) this.declare(name.prefix, name.uri);

    // Source text can be copied only where each prefix, and the lack of one, still means what it did.
    const gainsDefault = bound === undefined && name.prefix === '' && name.uri !== '';
    const source = nameOverridesScope || gainsDefault || level >= 0 ? undefined : node.pristineBytes;
    if (source?.length && name.prefix) this.declare('', lookUp(scope, '') ?? '');

    for (let index = 0; index < attributes.length; index++) {
      const qualified = this.attributeName(attributes[index].name);
      this.byte(Byte.Space);
      this.raw(qualified);
      this.value(attributes[index].stringValue);
    }
    const text = node.inlineText;
    if (source ? source.length === 0 : text === undefined && !node.firstChild) this.byte(Byte.Slash);
    else {
      this.byte(Byte.Greater);
      if (source) this.raw(source);
      else if (text !== undefined) this.text(text, IN_TEXT);
      else this.children(node, nameOverridesScope ? null : scope, level);
      this.byte(Byte.Less);
      this.byte(Byte.Slash);
      this.raw(name.bytes);
    }
    this.byte(Byte.Greater);
    this.declared = outer;
  }

  private children(node: XmlNode, satisfied: Scope | null, level: number): void {
    if (level < 0 || !canIndent(node)) {
      for (let child = node.firstChild; child; child = child.next) this.node(child, satisfied, -1);
      return;
    }
    for (let child = node.firstChild; child; child = child.next) {
      if (child.kind === Kind.Text) continue;
      this.markup('\n' + '  '.repeat(level + 1));
      this.node(child, satisfied, level + 1);
    }
    this.markup('\n' + '  '.repeat(level));
  }
}

function write(node: XmlNode, options: SerializeOptions | undefined, prolog: string): Writer {
  const writer = new Writer();
  writer.markup(prolog);
  writer.node(node, null, options?.indent ? 0 : -1);
  return writer;
}

/** Declares whatever the names need, and drops a declaration that repeats an ancestor's. */
export function serialize(node: XmlNode, options?: SerializeOptions): string {
  return write(node, options, '').toString();
}

/** As `serialize`, in UTF-8 and without making a string. `prolog`, such as an XML declaration, goes first. */
export function serializeToBytes(node: XmlNode, prolog = ''): Buffer {
  return write(node, undefined, prolog).toBytes();
}
