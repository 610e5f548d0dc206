import { attribute, element, Name, XML_NAMESPACE, type XmlNode } from '@busway/xml';
import { formatScaled, parseScaled } from '../decimal';
import { DataError, type QName } from '../documents';
import { XSI } from '../namespaces';
import { unfitForXml } from '../text';
import { anyType, valueKind } from '../xsd/builtins';
import {
  attributesOf,
  childElements,
  declareElement,
  type ElementDeclaration,
  type SimpleType,
  textType,
} from '../xsd/components';
import { JsonNumber, type JsonObject, type JsonValue } from './json';
import { TOP_LEVEL_ARRAY, toPropertyName, toXmlName } from './names';

const NIL = new Name(XSI, 'nil', 'xsi');
const names = new WeakMap<QName, Name>();

export function elementName(name: QName): Name {
  let known = names.get(name);
  if (!known) names.set(name, (known = new Name(name.uri, name.local)));
  return known;
}

function textOf(value: JsonValue, type: SimpleType | undefined, path: string): string {
  if (value instanceof Map || Array.isArray(value)) {
    throw new DataError(`${path} must be a single value, but it is ${value instanceof Map ? 'an object' : 'an array'}`);
  }
  if (value instanceof JsonNumber) {
    const isExact = type && (valueKind(type) === 'decimal' || valueKind(type) === 'integer');
    const expanded = isExact && /e/i.test(value.text) && parseScaled(value.text);
    return expanded ? formatScaled(expanded) : value.text;
  }
  const text = `${value ?? ''}`;
  const unfit = unfitForXml(text);
  if (unfit) throw new DataError(`${path} has ${unfit}`);
  return text;
}

function addChildren(node: XmlNode, declared: ElementDeclaration, value: JsonValue, path: string): void {
  if (!Array.isArray(value)) node.insert(build(declared, value, path));
  else value.forEach((item, index) => node.insert(build(declared, item, `${path}[${index}]`)));
}

function fill(node: XmlNode, { type, name }: ElementDeclaration, members: JsonObject, path: string): void {
  const rest = new Map(members);
  for (const { element: child, repeats } of childElements(type)) {
    const property = toPropertyName(child.name.local);
    const value = rest.get(property);
    if (value === undefined) continue;
    if (!repeats && Array.isArray(value) && value.length > 1 && child.type !== anyType) {
      throw new DataError(`${path}.${property} may come only once, but it has ${value.length} values`);
    }
    if (value !== null || !repeats) addChildren(node, child, value, `${path}.${property}`);
    rest.delete(property);
  }
  const uri = childElements(type)[0]?.element.name.uri ?? name.uri;
  for (const [property, value] of rest) {
    const inner = `${path}.${property}`;
    if (property === '$') node.appendText(textOf(value, textType(type), inner));
    else if (!property.startsWith('@'))
      addChildren(node, declareElement({ uri, local: toXmlName(property) }, anyType), value, inner);
    else if (value !== null && !/^@xmlns(:|$)/.test(property)) {
      const local = toXmlName(property.slice(1));
      const use = attributesOf(type).find(({ name }) => name.local === local);
      const uri = use?.name.uri ?? '';
      node.setAttribute(
        attribute(new Name(uri, local, uri === XML_NAMESPACE ? 'xml' : ''), textOf(value, use?.type, inner)),
      );
    }
  }
}

function build(declared: ElementDeclaration, value: JsonValue, path: string): XmlNode {
  const { type } = declared;
  const node = element(elementName(declared.name));
  if (value === null) {
    if (declared.nillable) node.setAttribute(attribute(NIL, 'true'));
  } else if (type.kind === 'complex' && Array.isArray(value)) {
    const children = childElements(type);
    const property = children.length === 1 && children[0].repeats ? children[0].element.name.local : TOP_LEVEL_ARRAY;
    if (children.length && !children.some(({ element }) => element.name.local === property)) {
      throw new DataError(`${path} must be an object, but it is an array`);
    }
    fill(node, declared, new Map([[property, value]]), path);
  } else if (type.kind === 'complex' && value instanceof Map) fill(node, declared, value, path);
  else if (value !== '' && type.kind === 'complex' && !type.mixed && childElements(type).length) {
    throw new DataError(`${path} must be an object, but it is a single value`);
  } else node.appendText(textOf(value, textType(type), path));
  return node;
}

/**
 * The schema gives the namespaces and the order. Properties that it does not know become elements after the others, so
 * that nothing is lost and validation can object to them.
 */
export function jsonToXml(value: JsonValue, root: ElementDeclaration): XmlNode {
  const { type, name } = root;
  const wrapped =
    type.kind === 'simple' && value instanceof Map && value.size === 1 ? value.get(name.local) : undefined;
  return build(root, wrapped === undefined ? value : wrapped, '$');
}
