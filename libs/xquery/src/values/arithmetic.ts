import { fail } from '../error';
import { asNumeric, cast, floating, textToNumber, toDecimal, toNumber, tryCast } from './cast';
import { floatingType, type Rules } from './compare';
import { Decimal, type Rounding } from './decimal';
import { Duration } from './duration';
import {
  addIntegers,
  divideIntegers,
  divisionByZero,
  type Integer,
  multiplyIntegers,
  negateInteger,
  remainder,
  subtractIntegers,
} from './integer';
import { type Atomic, describe, double, Floating, type Numeric, typeOf } from './item';
import { Moment } from './moment';
import { xs } from './types';

export type Arithmetic = '+' | '-' | '*' | 'div' | 'idiv' | 'mod';

interface Operation {
  readonly integers: (a: Integer, b: Integer) => Numeric;
  readonly decimals: (a: Decimal, b: Decimal) => Numeric;
  readonly floats: (a: number, b: number) => number;
}

export const operations: Readonly<Record<Arithmetic, Operation>> = {
  '+': { integers: addIntegers, decimals: (a, b) => a.plus(b), floats: (a, b) => a + b },
  '-': { integers: subtractIntegers, decimals: (a, b) => a.minus(b), floats: (a, b) => a - b },
  '*': { integers: multiplyIntegers, decimals: (a, b) => a.times(b), floats: (a, b) => a * b },
  div: {
    integers: (a, b) => toDecimal(a).dividedBy(toDecimal(b)),
    decimals: (a, b) => a.dividedBy(b),
    floats: (a, b) => a / b,
  },
  idiv: {
    integers: divideIntegers,
    decimals: (a, b) => a.integerQuotient(b),
    floats: (a, b) => (b === 0 ? divisionByZero() : a / b),
  },
  mod: { integers: remainder, decimals: (a, b) => a.modulo(b), floats: (a, b) => a % b },
};

/** For two integers or decimals. */
export function calculateExactly(operation: Operation, a: Integer | Decimal, b: Integer | Decimal): Numeric {
  if (typeof a !== 'object' && typeof b !== 'object') return operation.integers(a, b);
  return operation.decimals(toDecimal(a), toDecimal(b));
}

function calculateNumbers(operator: Arithmetic, a: Numeric, b: Numeric): Atomic {
  const operation = operations[operator];
  const type = floatingType(a, b);
  if (!type) return calculateExactly(operation, a as Integer | Decimal, b as Integer | Decimal);
  const promote = (value: Numeric): number => (type === xs.float ? Math.fround(toNumber(value)) : toNumber(value));
  const result = floating(type, operation.floats(promote(a), promote(b)));
  return operator === 'idiv' ? cast(result, xs.integer) : result;
}

function scaleDuration(duration: Duration, factor: Numeric, operator: '*' | 'div'): Duration {
  const vanishes = operator === 'div' && factor instanceof Floating && Math.abs(factor.value) === Infinity;
  const size = duration.type === xs.dayTimeDuration ? duration.seconds : toDecimal(duration.months);
  const scaled = toDecimal(vanishes ? 0 : operations[operator].decimals(size, toDecimal(factor)));
  if (duration.type === xs.dayTimeDuration) return Duration.ofSeconds(scaled.round(18, 'half-even'));
  return Duration.ofMonths(Number(scaled.toInteger('half-ceiling')));
}

const isOrderedDuration = (value: Atomic): value is Duration => value instanceof Duration && value.type !== xs.duration;

const isDateOrTime = (value: Atomic): value is Moment =>
  value instanceof Moment && (value.type === xs.dateTime || value.type === xs.date || value.type === xs.time);

function calculateDuration(operator: Arithmetic, a: Duration, b: Atomic): Atomic | undefined {
  const factor = asNumeric(b);
  if (factor !== undefined)
    return operator === '*' || operator === 'div' ? scaleDuration(a, factor, operator) : undefined;
  if (!(b instanceof Duration) || a.type !== b.type) return undefined;
  const inSeconds = a.type === xs.dayTimeDuration;
  if (operator === 'div')
    return inSeconds ? a.seconds.dividedBy(b.seconds) : operations.div.integers(a.months, b.months);
  if (operator !== '+' && operator !== '-') return undefined;
  if (!inSeconds) return Duration.ofMonths(operations[operator].floats(a.months, b.months));
  return Duration.ofSeconds(operations[operator].decimals(a.seconds, b.seconds) as Decimal);
}

function calculateMoment(operator: Arithmetic, a: Moment, b: Atomic, rules: Rules): Atomic | undefined {
  if (operator === '-' && b instanceof Moment && a.type === b.type) {
    const implicit = (a.offset === undefined) === (b.offset === undefined) ? 0 : rules.implicitOffset;
    return Duration.ofSeconds(a.instant(implicit).minus(b.instant(implicit)));
  }
  if ((operator !== '+' && operator !== '-') || !isOrderedDuration(b)) return undefined;
  if (b.type === xs.dayTimeDuration) return a.plusSeconds(operator === '+' ? b.seconds : b.seconds.negated());
  return a.type === xs.time ? undefined : a.plusMonths(operator === '+' ? b.months : -b.months);
}

/** An untyped value becomes a double. In OSB a string becomes a number too: an exact one if it can. */
export function operand(value: Atomic, rules: Rules): Atomic {
  if (typeof value === 'string') return rules.loose ? (tryCast(value, xs.decimal) ?? cast(value, xs.double)) : value;
  return typeOf(value) === xs.untyped ? double(textToNumber(value.toString())) : value;
}

export function calculate(operator: Arithmetic, left: Atomic, right: Atomic, rules: Rules): Atomic {
  const a = operand(left, rules);
  const b = operand(right, rules);
  const x = asNumeric(a);
  const y = asNumeric(b);
  if (x !== undefined && y !== undefined) return calculateNumbers(operator, x, y);
  let result: Atomic | undefined;
  if (isDateOrTime(a)) result = calculateMoment(operator, a, b, rules);
  else if (operator === '+' && isDateOrTime(b)) result = calculateMoment(operator, b, a, rules);
  else if (isOrderedDuration(a)) result = calculateDuration(operator, a, b);
  else if (operator === '*' && isOrderedDuration(b)) result = calculateDuration(operator, b, a);
  return result ?? fail('XPTY0004', `Cannot apply "${operator}" to ${describe(left)} and ${describe(right)}`);
}

export function numericOperand(value: Atomic, rules: Rules): Numeric {
  return asNumeric(operand(value, rules)) ?? fail('XPTY0004', `Expected a number, but got ${describe(value)}`);
}

export function negate(value: Numeric): Numeric {
  if (typeof value !== 'object') return negateInteger(value);
  return value instanceof Decimal ? value.negated() : new Floating(value.type, -value.value);
}

/** Keeps the type. A floating value is rounded as the binary number that it is. */
export function round(value: Numeric, places: number, mode: Rounding): Numeric {
  if (typeof value !== 'object') return toDecimal(value).round(places, mode).units;
  if (value instanceof Decimal) return value.round(places, mode);
  if (!Number.isFinite(value.value) || value.value === 0) return value;
  const rounded = Decimal.exactly(value.value).round(places, mode).toNumber();
  return floating(value.type, rounded === 0 && value.value < 0 ? -0 : rounded);
}
