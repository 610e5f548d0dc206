import { type ChildElement, childElements, type ElementDeclaration, textType } from '@busway/formats';
import { attribute, type Content, element, Name, type XmlNode } from '@busway/xml';
import { xmlText } from '../payload';
import type { Rows, SqlType, SqlValue } from './sql';
import { lexical, sqlTypeOf, sqlValue, type Zone } from './values';

export const XSI = 'http://www.w3.org/2001/XMLSchema-instance';
const NIL = new Name(XSI, 'nil', 'xsi');
const names = new WeakMap<ElementDeclaration, Name>();

export function build(declaration: ElementDeclaration, content: readonly Content[]): XmlNode {
  let name = names.get(declaration);
  if (!name) names.set(declaration, (name = new Name(declaration.name.uri, declaration.name.local)));
  return element(name, content);
}

export function childrenIn(declaration: ElementDeclaration | undefined): readonly ChildElement[] {
  return declaration ? childElements(declaration.type) : [];
}

export function typeOf({ type }: ElementDeclaration): SqlType {
  return sqlTypeOf(textType(type)?.builtin ?? 'string');
}

export function isNil(node: XmlNode): boolean {
  return /^\s*(true|1)\s*$/.test(node.attribute('nil', XSI) ?? '');
}

/** An element that is absent or nil is NULL. */
export function valueIn(node: XmlNode | undefined, type: SqlType, zone: Zone): SqlValue {
  return !node || isNil(node) ? { type, value: null } : sqlValue(type, node.stringValue, node.name.local, zone);
}

/** NULL is a nil element where the schema allows one, and otherwise no element. */
export function nullElement(declaration: ElementDeclaration): XmlNode | undefined {
  return declaration.nillable ? build(declaration, [attribute(NIL, 'true')]) : undefined;
}

export function valueElement(declaration: ElementDeclaration, text: string | null, zone: Zone): XmlNode | undefined {
  return text === null
    ? nullElement(declaration)
    : build(declaration, [xmlText(lexical(typeOf(declaration), text, zone))]);
}

/** One element for each row. A child takes the column of its name, or failing that the one at its position, unless that is another's. */
export function rowElements(row: ElementDeclaration, { columns, rows }: Rows, zone: Zone): XmlNode[] {
  const upperNames = columns.map(({ name }) => name.toUpperCase());
  const children = childrenIn(row).map(({ element: field }) => field);
  const named = children.map(({ name }) => upperNames.indexOf(name.local.toUpperCase()));
  const fields = children.map((field, position) => ({
    field,
    at: named[position] < 0 && !named.includes(position) ? position : named[position],
  }));
  return rows.map((values) =>
    build(
      row,
      fields.map(({ field, at }) => valueElement(field, values[at] ?? null, zone)),
    ),
  );
}
