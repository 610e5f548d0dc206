import type { XmlNode } from '@busway/xml';
import { DefinitionError, type QName } from '../documents';
import { XSD, XSI } from '../namespaces';
import { valueKind } from '../xsd/builtins';
import { attributesOf, childElements, type SchemaType, type SimpleType, textType } from '../xsd/components';
import type { SchemaSet } from '../xsd/schema-set';

export function beansName({ uri, local }: QName): string {
  return uri ? `${local}@${uri}` : local;
}

function fromClark(text: string): QName {
  const [, uri = '', local] = /^(?:.*\{(.*)\})?(.*)$/s.exec(text.trim())!;
  return { uri, local };
}

const BOUNDS: Readonly<Record<string, string>> = {
  minInclusive: 'less than',
  maxInclusive: 'greater than',
  minExclusive: 'less than or equal to',
  maxExclusive: 'greater than or equal to',
};

function primitiveName(type: SimpleType): string {
  if (/^(byte|short|unsignedByte|unsignedShort)$/.test(type.builtin)) return 'int';
  if (/Integer$|^unsignedLong$/.test(type.builtin)) return 'integer';
  return /^(token|normalizedString|anySimpleType)$/.test(type.builtin)
    ? 'string'
    : type.builtin.replace('unsignedInt', 'long');
}

function lexicalMessage(type: SimpleType, value: string): string {
  const kind = valueKind(type);
  const name = primitiveName(type);
  if (kind === 'boolean') return `Invalid boolean value '${value}'`;
  if (/^(date|time|g[A-Z])/.test(name)) return `Invalid date value: ${value}`;
  if (kind !== 'integer' && kind !== 'decimal') return `Invalid ${name} value: ${value}`;
  const stray = /[^\d.]/.exec(value.trim().replace(/^[+-]/, ''))?.[0];
  if (stray) return `Invalid decimal value: unexpected char '${stray.charCodeAt(0)}'`;
  return /\d/.test(value) ? `Invalid ${name} value: ${value}` : 'Invalid decimal value: expected at least one digit';
}

function valueMessage(text: string, type: SimpleType, typeName: string, value: string): string | undefined {
  const facet = /^\[facet '(\w+)'\]/.exec(text)?.[1];
  const name = primitiveName(type);
  if (!facet) {
    if (text.includes('union type')) return `union value '${value}' does not match any members of '${typeName}'`;
    return text.includes('is not a valid value of') ? lexicalMessage(type, value) : undefined;
  }
  if (facet === 'pattern') return `${name} value '${value}' does not match pattern for ${typeName}`;
  if (facet === 'enumeration') return `${name} value '${value}' is not a valid enumeration value for ${typeName}`;
  const limit = `${type.facets[facet as 'length']}`;
  if (BOUNDS[facet]) return `${name} value (${value}) is ${BOUNDS[facet]} ${facet} facet (${limit}) for ${typeName}`;
  if (facet === 'totalDigits') {
    const digits = value.replace(/\D/g, '').replace(/^0+/, '').length;
    return `The total digits (${digits}) of value '${value}' is greater than the totalDigits facet (${limit}) for ${typeName}`;
  }
  if (facet === 'fractionDigits') {
    const digits = value.trim().split('.')[1].length;
    return `Decimal fractional digits (${digits}) of value '${value}' does not match fractionDigits facet (${limit}) for ${typeName}`;
  }
  const relation = facet === 'length' ? 'does not match' : facet === 'minLength' ? 'is less than' : 'is greater than';
  return `${name} length (${/length of '(\d+)'/.exec(text)?.[1] ?? value.length}) ${relation} ${facet} facet (${limit}) for ${typeName}`;
}

/** Puts libxml2's messages into the words of XMLBeans, since flows pass those on to their callers. */
export class Wording {
  constructor(
    private readonly schemas: SchemaSet,
    private readonly root: XmlNode,
    private readonly rootType: SchemaType,
  ) {}

  /** `node` is the element that libxml2 blames. What has no known wording keeps libxml2's. */
  of(message: string, node: XmlNode): string {
    const [, attribute, text = message] = /^Element '[^']*'(?:, attribute '([^']*)')?: (.*)$/s.exec(message) ?? [];
    try {
      return this.structure(text, node, attribute) ?? this.value(text, node, attribute) ?? message;
    } catch (error) {
      if (error instanceof DefinitionError) return message;
      throw error;
    }
  }

  private typeOf(node: XmlNode): SchemaType | undefined {
    const named = node.resolveName(node.attribute('type', XSI) ?? '');
    if (named) return this.schemas.type(named);
    if (node === this.root) return this.rootType;
    const outer = this.typeOf(node.parent!);
    const child = outer && childElements(outer).find(({ element: { name } }) => node.name.is(name.uri, name.local));
    return (
      child?.element.type ?? (this.schemas.has('element', node.name) ? this.schemas.element(node.name).type : undefined)
    );
  }

  /** XMLBeans names the required elements, and the optional ones only where none is required. */
  private expected(text: string, parent: XmlNode): string | undefined {
    const names = /Expected is (?:one of )?\( (.*) \)/s
      .exec(text)?.[1]
      .split(', ')
      .map((name) => beansName(fromClark(name)));
    if (!names) return undefined;
    const type = this.typeOf(parent);
    const required = (type ? childElements(type) : [])
      .filter(({ optional }) => !optional)
      .map(({ element }) => beansName(element.name));
    // libxml2 lists ten names at most, so the required one may lie beyond them.
    const all = type ? childElements(type).map(({ element }) => beansName(element.name)) : [];
    const beyond =
      names.length >= 10 ? all.slice(all.indexOf(names.at(-1)!)).find((name) => required.includes(name)) : undefined;
    const wanted = names.filter((name) => required.includes(name));
    const shown = wanted.length ? wanted : beyond ? [beyond] : names;
    return `Expected ${shown.length > 1 ? 'elements' : 'element'} '${shown.join(' ')}'`;
  }

  private structure(text: string, node: XmlNode, attribute: string | undefined): string | undefined {
    const name = beansName(node.name);
    if (text.startsWith('This element is not expected')) {
      const expected = this.expected(text, node.parent!);
      const problem = expected ? `${expected} instead of '${name}' here` : `Element not allowed: ${name}`;
      return `${problem} in element ${beansName(node.parent!.name)}`;
    }
    if (text.startsWith('Missing child')) {
      const expected = this.expected(text, node);
      return `${expected ? `${expected} before the end of the content` : 'Expected element(s)'} in element ${name}`;
    }
    const missing = /^The attribute '(.*)' is required but missing/.exec(text)?.[1];
    if (missing) return `Expected attribute: ${beansName(fromClark(missing))} in element ${name}`;
    if (attribute && text.endsWith('is not allowed.')) {
      return `Attribute not allowed (no wildcards allowed): ${beansName(fromClark(attribute))} in element ${name}`;
    }
    if (text.includes("is not 'nillable'"))
      return `Element has xsi:nil attribute but is not nillable in element ${name}`;
    if (text.includes("'nilled'")) return 'Nil element cannot have element or text content';
    if (text.includes("is 'element-only'"))
      return `Element '${name}' with element-only content type cannot have text content.`;
    if (text.includes('content type is empty'))
      return `Element '${name}' with empty content type cannot have text or element content.`;
    if (text.startsWith('Element content is not allowed'))
      return `Element not allowed: ${beansName(node.element()?.name ?? node.name)} in element ${name}`;
    return undefined;
  }

  private value(text: string, node: XmlNode, attribute: string | undefined): string | undefined {
    const owner = this.typeOf(node);
    const { uri, local } = attribute ? fromClark(attribute) : node.name;
    const type =
      owner && (attribute ? attributesOf(owner).find(({ name }) => name.local === local)?.type : textType(owner));
    if (!type) return undefined;
    const named = type.name && (type.name.uri === XSD ? `xs:${type.name.local}` : type.name.local);
    const namespace = (type.name ?? node.name).uri;
    const where = namespace && namespace !== XSD ? ` in namespace ${namespace}` : '';
    const typeName = (named ?? `type of ${local} ${attribute ? 'attribute' : 'element'}`) + where;
    return valueMessage(text, type, typeName, attribute ? (node.attribute(local, uri) ?? '') : node.stringValue);
  }
}
