import { XmlError } from './error';
import { bind, lookUp, type Name, type Scope } from './names';
import type { XmlNode } from './node';
import { Kind } from './tape';

/* eslint-disable no-control-regex -- these characters cannot be written in XML, so they must be found */
const SPECIAL_IN_TEXT = /[&<>\r\0-\x08\x0B\x0C\x0E-\x1F\uFFFE\uFFFF]/;
const SPECIAL_IN_ATTRIBUTE = /[&<"\0-\x1F\uFFFE\uFFFF]/;
/* eslint-enable no-control-regex */
const ALL_IN_TEXT = new RegExp(SPECIAL_IN_TEXT, 'g');
const ALL_IN_ATTRIBUTE = new RegExp(SPECIAL_IN_ATTRIBUTE, 'g');
const ESCAPES: Readonly<Record<string, string>> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  '\t': '&#9;',
  '\n': '&#10;',
  '\r': '&#13;',
};

function escapeCharacter(character: string): string {
  const code = character.charCodeAt(0);
  if (character in ESCAPES) return ESCAPES[character];
  throw new XmlError(`The character U+${code.toString(16).toUpperCase().padStart(4, '0')} cannot be written in XML`);
}

export function escapeText(text: string): string {
  return SPECIAL_IN_TEXT.test(text) ? text.replace(ALL_IN_TEXT, escapeCharacter) : text;
}

export function escapeAttribute(text: string): string {
  return SPECIAL_IN_ATTRIBUTE.test(text) ? text.replace(ALL_IN_ATTRIBUTE, escapeCharacter) : text;
}

class Writer {
  text = '';
  /** What the output has declared at this point. */
  private declared: Scope | null = null;

  /** `satisfied` is a scope whose every binding is known to be declared. */
  node(node: XmlNode, satisfied: Scope | null): void {
    switch (node.kind) {
      case Kind.Element:
        return this.element(node, satisfied);
      case Kind.Text:
        this.text += escapeText(node.stringValue);
        return;
      case Kind.Document:
        for (let child = node.firstChild; child; child = child.next) this.node(child, null);
        return;
      case Kind.Comment:
        this.text += `<!--${node.stringValue}-->`;
        return;
      case Kind.Instruction:
        this.text += `<?${node.name.local}${node.stringValue ? ' ' : ''}${node.stringValue}?>`;
        return;
      case Kind.Attribute:
        this.text += `${node.name.qualified}="${escapeAttribute(node.stringValue)}"`;
    }
  }

  private declare(prefix: string, uri: string): void {
    if ((lookUp(this.declared, prefix) ?? '') === uri) return;
    this.declared = bind(this.declared, prefix, uri);
    this.text += ` xmlns${prefix ? ':' : ''}${prefix}="${escapeAttribute(uri)}"`;
  }

  private declareScope(scope: Scope | null, satisfied: Scope | null, except: string | undefined): void {
    const links: Scope[] = [];
    for (let link = scope; link && link !== satisfied; link = link.outer) links.push(link);
    for (const { prefix, uri } of links.reverse()) {
      if (prefix !== except && lookUp(scope, prefix) === uri) this.declare(prefix, uri);
    }
  }

  private attributeName({ prefix, uri, local, qualified }: Name): string {
    if (!uri || (prefix && lookUp(this.declared, prefix) === uri)) return qualified;
    let free = prefix || 'ns1';
    for (let count = 1; (lookUp(this.declared, free) ?? uri) !== uri; count++) free = `ns${count}`;
    this.declare(free, uri);
    return `${free}:${local}`;
  }

  private element(node: XmlNode, satisfied: Scope | null): void {
    const { name, scope } = node;
    const outer = this.declared;
    const nameOverridesScope = (lookUp(scope, name.prefix) ?? name.uri) !== name.uri;
    this.text += '<' + name.qualified;
    if (scope !== satisfied) this.declareScope(scope, satisfied, name.prefix);
    this.declare(name.prefix, name.uri);

    // Source text can be copied only where each prefix, and the lack of one, still means what it did.
    const gainsDefault = !name.prefix && name.uri !== (lookUp(scope, '') ?? '');
    const source = nameOverridesScope || gainsDefault ? undefined : node.pristineContent;
    if (source && name.prefix) this.declare('', lookUp(scope, '') ?? '');

    for (const attribute of node.attributes) {
      const qualified = this.attributeName(attribute.name);
      this.text += ` ${qualified}="${escapeAttribute(attribute.stringValue)}"`;
    }
    if (source === '' || (source === undefined && !node.firstChild)) this.text += '/>';
    else {
      this.text += '>';
      if (source) this.text += source;
      else
        for (let child = node.firstChild; child; child = child.next)
          this.node(child, nameOverridesScope ? null : scope);
      this.text += '</' + name.qualified + '>';
    }
    this.declared = outer;
  }
}

/** Declares whatever the names need, and drops a declaration that repeats an ancestor's. */
export function serialize(node: XmlNode): string {
  const writer = new Writer();
  writer.node(node, null);
  return writer.text;
}
