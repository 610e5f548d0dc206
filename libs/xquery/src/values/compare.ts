import { fail } from '../error';
import { asNumeric, castText, textToNumber, toDecimal, toNumber, tryCast } from './cast';
import { Duration } from './duration';
import { type Atomic, Binary, describe, double, Floating, type Numeric, QName, typeOf } from './item';
import { Moment } from './moment';
import { type AtomicType, Family, xs } from './types';

export type Comparison = '=' | '!=' | '<' | '<=' | '>' | '>=';

/** What operators need to know of the evaluation. */
export interface Rules {
  /** Cast where XQuery 1.0 raises a type error, as OSB does. */
  readonly loose: boolean;
  /** The implicit time zone, in minutes east of UTC. */
  readonly implicitOffset: number;
}

/** By code point, which differs from JavaScript's order where a surrogate meets a character above it. */
export function compareStrings(a: string, b: string): number {
  if (a === b) return 0;
  const length = Math.min(a.length, b.length);
  for (let index = 0; index < length; index++) {
    if (a.charCodeAt(index) !== b.charCodeAt(index)) return a.codePointAt(index)! < b.codePointAt(index)! ? -1 : 1;
  }
  return a.length < b.length ? -1 : 1;
}

const order = (a: number | bigint, b: number | bigint): number => (a < b ? -1 : a > b ? 1 : a === b ? 0 : NaN);

/** The floating type that two numbers are promoted to, if either has one. */
export function floatingType(a: Numeric, b: Numeric): AtomicType | undefined {
  if (a instanceof Floating) return b instanceof Floating && b.type === xs.double ? b.type : a.type;
  return b instanceof Floating ? b.type : undefined;
}

/** NaN if either is. */
export function compareNumbers(a: Numeric, b: Numeric): number {
  if (typeof a !== 'object' && typeof b !== 'object') return order(a, b);
  const type = floatingType(a, b);
  if (!type) return toDecimal(a).compare(toDecimal(b));
  return type === xs.float
    ? order(Math.fround(toNumber(a)), Math.fround(toNumber(b)))
    : order(toNumber(a), toNumber(b));
}

/**
 * Negative, zero or positive; NaN for values that are unequal but have no order; nothing if the types cannot be
 * compared, or with `ordering` cannot be ordered. Untyped values count as strings.
 */
export function tryCompare(a: Atomic, b: Atomic, ordering: boolean, rules: Rules): number | undefined {
  const typeA = typeOf(a);
  const typeB = typeOf(b);
  if (typeA.isTextual) return typeB.isTextual ? compareStrings(a.toString(), b.toString()) : undefined;
  if (typeA.isNumeric) return typeB.isNumeric ? compareNumbers(asNumeric(a)!, asNumeric(b)!) : undefined;
  if (a instanceof Duration && b instanceof Duration) {
    if (ordering && (typeA !== typeB || typeA === xs.duration)) return undefined;
    return order(a.months, b.months) || a.seconds.compare(b.seconds);
  }
  if (typeA !== typeB) return undefined;
  if (typeof a === 'boolean') return Number(a) - Number(b);
  if (a instanceof Moment && b instanceof Moment) {
    if (ordering && typeA !== xs.dateTime && typeA !== xs.date && typeA !== xs.time) return undefined;
    const implicit = (a.offset === undefined) === (b.offset === undefined) ? 0 : rules.implicitOffset;
    return a.instant(implicit).compare(b.instant(implicit));
  }
  if (ordering) return undefined;
  if (a instanceof QName && b instanceof QName) return a.name.is(b.name.uri, b.name.local) ? 0 : NaN;
  return a instanceof Binary && b instanceof Binary && a.bytes.equals(b.bytes) ? 0 : NaN;
}

/** Text meets a number as a decimal if it can, so that no digit of a long number is lost. */
function loosely(text: Atomic, other: AtomicType): Atomic | undefined {
  return other.isNumeric ? (tryCast(text, xs.decimal) ?? tryCast(text, xs.double)) : tryCast(text, other);
}

function compareLoosely(a: Atomic, b: Atomic, ordering: boolean, rules: Rules): number | undefined {
  const typeA = typeOf(a);
  const typeB = typeOf(b);
  if (!typeA.isTextual && !typeB.isTextual) return undefined;
  const left = typeA.isTextual ? loosely(a, typeB) : a;
  const right = typeB.isTextual ? loosely(b, typeA) : b;
  if (left === undefined || right === undefined) return ordering ? undefined : NaN;
  return tryCompare(left, right, ordering, rules);
}

/** As `eq` and `lt` compare. */
export function compareValues(a: Atomic, b: Atomic, ordering: boolean, rules: Rules): number {
  return (
    tryCompare(a, b, ordering, rules) ??
    (rules.loose ? compareLoosely(a, b, ordering, rules) : undefined) ??
    fail('XPTY0004', `Cannot compare ${describe(a)} with ${describe(b)}`)
  );
}

function convertUntyped(value: Atomic, other: AtomicType): Atomic {
  if (other.isNumeric) return double(textToNumber(value.toString()));
  return other.family === Family.String || other === xs.untyped ? value : castText(value.toString(), other);
}

/** As `=` and `<` compare one pair. */
export function compareGenerally(a: Atomic, b: Atomic, ordering: boolean, rules: Rules): number {
  const typeA = typeOf(a);
  const typeB = typeOf(b);
  const left = typeA === xs.untyped ? convertUntyped(a, typeB) : a;
  return compareValues(left, typeB === xs.untyped ? convertUntyped(b, typeA) : b, ordering, rules);
}

export function isOrdering(operator: Comparison): boolean {
  return operator !== '=' && operator !== '!=';
}

export function satisfies(outcome: number, operator: Comparison): boolean {
  if (operator === '=' || operator === '!=') return (outcome === 0) === (operator === '=');
  if (operator === '<') return outcome < 0;
  return operator === '>' ? outcome > 0 : operator === '<=' ? outcome <= 0 : outcome >= 0;
}

export function isNotANumber(value: Atomic | undefined): boolean {
  return value instanceof Floating && Number.isNaN(value.value);
}

/** As `distinct-values` and `deep-equal` compare: NaN equals itself, and types that differ raise no error. */
export function isSameValue(a: Atomic, b: Atomic, rules: Rules): boolean {
  return tryCompare(a, b, false, rules) === 0 || (isNotANumber(a) && isNotANumber(b));
}
