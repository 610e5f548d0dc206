import { Kind, type Name, XmlNode } from '@busway/xml';
import { fail, quote } from '../error';
import { Decimal } from './decimal';
import type { Duration } from './duration';
import type { Integer } from './integer';
import type { Moment } from './moment';
import { type AtomicType, xs } from './types';

/** An `xs:untypedAtomic`, an `xs:anyURI`, or a value of a type derived from `xs:string`. */
export class TypedText {
  constructor(
    readonly type: AtomicType,
    readonly value: string,
  ) {}

  toString(): string {
    return this.value;
  }
}

/** A value of a type derived from `xs:integer`. */
export class TypedInteger {
  constructor(
    readonly type: AtomicType,
    readonly value: Integer,
  ) {}

  toString(): string {
    return String(this.value);
  }
}

/** An `xs:double` or `xs:float`. */
export class Floating {
  constructor(
    readonly type: AtomicType,
    readonly value: number,
  ) {}

  /** The number with the fewest digits that stands for this value in its own type. */
  get shortest(): number {
    if (this.type === xs.double || !Number.isFinite(this.value)) return this.value;
    for (let digits = 1; ; digits++) {
      const candidate = Number(this.value.toPrecision(digits));
      if (Math.fround(candidate) === this.value) return candidate;
    }
  }

  toString(): string {
    if (this.value === 0) return Object.is(this.value, -0) ? '-0' : '0';
    const value = this.shortest;
    if (!Number.isFinite(value)) return value > 0 ? 'INF' : value < 0 ? '-INF' : 'NaN';
    if (Math.abs(value) >= 1e-6 && Math.abs(value) < 1e6) return String(value);
    const [mantissa, exponent] = value.toExponential().split('e');
    return `${mantissa}${mantissa.includes('.') ? '' : '.0'}E${Number(exponent)}`;
  }
}

export class Binary {
  constructor(
    readonly type: AtomicType,
    readonly bytes: Buffer,
  ) {}

  toString(): string {
    return this.type === xs.hexBinary ? this.bytes.toString('hex').toUpperCase() : this.bytes.toString('base64');
  }
}

export class QName {
  constructor(readonly name: Name) {}

  get type(): AtomicType {
    return xs.QName;
  }

  toString(): string {
    return this.name.qualified;
  }
}

/**
 * A JavaScript string is an `xs:string`, a boolean an `xs:boolean`, and a number or bigint an `xs:integer` (see
 * `Integer`). `String(value)` is the canonical form of every one.
 */
export type Atomic =
  string | boolean | Integer | Decimal | Floating | TypedText | TypedInteger | Moment | Duration | Binary | QName;

export type Numeric = Integer | Decimal | Floating;
export type Item = XmlNode | Atomic;
export type Sequence = readonly Item[];

export const EMPTY: readonly never[] = [];

export function untyped(text: string): TypedText {
  return new TypedText(xs.untyped, text);
}

export function double(value: number): Floating {
  return new Floating(xs.double, value);
}

export function isNode(item: Item | undefined): item is XmlNode {
  return item instanceof XmlNode;
}

export function typeOf(value: Atomic): AtomicType {
  if (typeof value === 'object') return value.type;
  return typeof value === 'string' ? xs.string : typeof value === 'boolean' ? xs.boolean : xs.integer;
}

const KIND_NAMES = ['document-node()', 'element()', 'attribute()', 'text()', 'comment()', 'processing-instruction()'];

/** Such as `xs:decimal` or `element()`. */
export function typeName(item: Item): string {
  return isNode(item) ? KIND_NAMES[item.kind] : typeOf(item).name;
}

/** For error messages. */
export function describe(item: Item): string {
  if (!isNode(item)) return `${typeName(item)} ${quote(String(item))}`;
  const { uri, local } = item.name;
  return typeName(item).replace('()', () => `(${uri && `{${uri}}`}${local})`);
}

/** Nothing gives the empty string. */
export function stringValue(item: Item | undefined): string {
  if (typeof item === 'string') return item;
  return item === undefined ? '' : isNode(item) ? item.stringValue : item.toString();
}

export function atomize(item: Item): Atomic {
  if (!isNode(item)) return item;
  return item.kind >= Kind.Comment ? item.stringValue : untyped(item.stringValue);
}

export function isTrue(item: Item | undefined): boolean {
  if (typeof item !== 'object') return Boolean(item);
  if (isNode(item)) return true;
  if (item instanceof Decimal) return item.units !== 0;
  if (item instanceof TypedText || item instanceof Floating || item instanceof TypedInteger) return Boolean(item.value);
  return fail('FORG0006', `${describe(item)} is neither true nor false`);
}

export function effectiveBooleanValue(items: Sequence): boolean {
  if (items.length < 2 || isNode(items[0])) return isTrue(items[0]);
  return fail('FORG0006', `A sequence of ${items.length} values is neither true nor false`);
}
