import { XmlNode } from '@busway/xml';
import {
  type ExprOf,
  asNumeric,
  type Atomic,
  calculate,
  type Comparison,
  Decimal,
  describe,
  double,
  effectiveBooleanValue,
  fail,
  Floating,
  generalCompare,
  isNode,
  type Item,
  type Sequence,
  stringValue,
  toNumber,
  TypedText,
} from '@busway/xquery';
import type { Run } from './run';

/** XPath 1.0 never writes an exponent. */
export function numberToString(number: number): string {
  const text = String(number);
  return Number.isInteger(number) && Math.abs(number) < 1e21
    ? text
    : text.includes('e')
      ? String(Decimal.fromNumber(number))
      : text;
}

const NUMBER = /^[ \t\r\n]*[+-]?(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?[ \t\r\n]*$/;

export function parseNumber(text: string): number {
  let whole = 0;
  let at = 0;
  for (let digit; at < text.length && (digit = text.charCodeAt(at) - 48) >= 0 && digit <= 9; at++)
    whole = whole * 10 + digit;
  if (at === text.length && at > 0 && at < 16) return whole;
  return NUMBER.test(text) ? Number(text) : NaN;
}

export function itemToString(item: Item | undefined): string {
  return item instanceof Floating ? numberToString(item.shortest) : stringValue(item);
}

export function itemToNumber(item: Item | undefined): number {
  if (typeof item === 'number' || typeof item === 'boolean') return Number(item);
  const numeric = item === undefined || isNode(item) ? undefined : asNumeric(item);
  return numeric === undefined ? parseNumber(stringValue(item)) : toNumber(numeric);
}

/** A whole number becomes an integer, which every function that wants a number accepts. */
export function numberToItem(number: number): Item {
  return Number.isSafeInteger(number) && !Object.is(number, -0) ? number : double(number);
}

export function asNode(item: Item | undefined): XmlNode {
  if (isNode(item)) return item;
  if (item === undefined) return fail('XPDY0002', 'There is no context item');
  return fail('XPTY0019', `A node is needed here, but the value is ${describe(item)}`);
}

export function asNodes(items: Sequence): readonly XmlNode[] {
  for (const item of items) asNode(item);
  return items as readonly XmlNode[];
}

/** Sorts a list that the caller owns into document order, and drops repeats. */
export function inDocumentOrder(nodes: XmlNode[]): XmlNode[] {
  for (let index = 1; index < nodes.length; index++) {
    if (XmlNode.compareOrder(nodes[index - 1], nodes[index]) >= 0)
      return [...new Set(nodes)].sort(XmlNode.compareOrder);
  }
  return nodes;
}

export function stringValues(items: Sequence): string[] {
  return items.map(stringValue);
}

export function compareNumbers(a: number, operator: Comparison, b: number): boolean {
  switch (operator) {
    case '=':
      return a === b;
    case '!=':
      return a !== b;
    case '<':
      return a < b;
    case '<=':
      return a <= b;
    case '>':
      return a > b;
    case '>=':
      return a >= b;
  }
}

export function anyNumber(values: readonly string[], operator: Comparison, number: number): boolean {
  for (let index = 0; index < values.length; index++) {
    if (compareNumbers(parseNumber(values[index]), operator, number)) return true;
  }
  return false;
}

export function anyString(values: readonly string[], operator: Comparison, text: string): boolean {
  if (operator === '=') return values.includes(text);
  return operator === '!=' ? values.some((value) => value !== text) : anyNumber(values, operator, parseNumber(text));
}

/** A value that XPath 1.0 does not have, such as a date or an exact decimal. It keeps its own rules. */
function isTyped(item: Item | undefined): item is Atomic {
  return typeof item === 'object' && !(isNode(item) || item instanceof Floating || item instanceof TypedText);
}

function isNumber(item: Item): boolean {
  return typeof item === 'number' || typeof item === 'bigint' || item instanceof Floating || item instanceof Decimal;
}

/** The comparison of XPath 1.0, for operands whose types are not known until they are evaluated. */
export function compareItems(run: Run, left: Sequence, operator: Comparison, right: Sequence): boolean {
  const ordering = operator !== '=' && operator !== '!=';
  if (typeof left[0] === 'boolean' || typeof right[0] === 'boolean') {
    const side = (items: Sequence): number =>
      ordering && items.length && !isNode(items[0]) ? itemToNumber(items[0]) : Number(effectiveBooleanValue(items));
    return compareNumbers(side(left), operator, side(right));
  }
  return left.some((a) => {
    run.evaluation.tick(right.length >> 4);
    return right.some((b) => {
      if ((isTyped(a) && !isNumber(a)) || (isTyped(b) && !isNumber(b)))
        return generalCompare([a], operator, [b], run.host);
      if (ordering || isNumber(a) || isNumber(b)) return compareNumbers(itemToNumber(a), operator, itemToNumber(b));
      return (stringValue(a) === stringValue(b)) === (operator === '=');
    });
  });
}

export function calculateItems(
  run: Run,
  [a]: Sequence,
  operator: ExprOf<'arithmetic'>['operator'],
  [b]: Sequence,
): Sequence {
  const operand = (item: Item): Atomic => (isTyped(item) ? item : (numberToItem(itemToNumber(item)) as Atomic));
  if (isTyped(a) || isTyped(b)) return [calculate(operator, operand(a), operand(b), run.evaluation)];
  const [x, y] = [itemToNumber(a), itemToNumber(b)];
  return [
    numberToItem(
      operator === '+'
        ? x + y
        : operator === '-'
          ? x - y
          : operator === '*'
            ? x * y
            : operator === 'div'
              ? x / y
              : x % y,
    ),
  ];
}

/** A number selects by position, and anything else by its truth. */
export function satisfiesPredicate(value: Sequence, position: number): boolean {
  const numeric = value.length === 1 && !isNode(value[0]) ? asNumeric(value[0]) : undefined;
  return numeric === undefined ? effectiveBooleanValue(value) : toNumber(numeric) === position;
}
