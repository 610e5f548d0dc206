import { fail } from '../error';
import type { Evaluation } from '../runtime/evaluation';
import { calculate, negate, operand, round } from '../values/arithmetic';
import { asNumeric, cast, parseFloating, toNumber } from '../values/cast';
import { isNotANumber, tryCompare } from '../values/compare';
import type { Rounding } from '../values/decimal';
import { Duration } from '../values/duration';
import { type Atomic, describe, double, Floating, type Numeric, typeOf } from '../values/item';
import { Family, xs } from '../values/types';
import type { Definition } from './signature';

function number(value: Atomic | undefined): Floating {
  if (value === undefined) return double(NaN);
  const type = typeOf(value);
  if (type === xs.untyped || type.family === Family.String) return double(parseFloating(value.toString()) ?? NaN);
  return double(toNumber(typeof value === 'boolean' ? Number(value) : (asNumeric(value) ?? NaN)));
}

function abs(value: Numeric): Numeric {
  if (value instanceof Floating) return new Floating(value.type, Math.abs(value.value));
  return (typeof value === 'object' ? value.units : value) < 0 ? negate(value) : value;
}

const rounding =
  (mode: Rounding, floats: (value: number) => number) =>
  (value: Numeric): Numeric =>
    value instanceof Floating ? new Floating(value.type, floats(value.value)) : round(value, 0, mode);

function total(run: Evaluation, values: readonly Atomic[]): Atomic {
  let sum: Atomic | undefined;
  for (const value of values) {
    const term = operand(value, run);
    if (!typeOf(term).isNumeric && !(term instanceof Duration && term.type !== xs.duration)) {
      fail('FORG0006', `Cannot add up ${describe(value)}`);
    }
    sum = sum === undefined ? term : calculate('+', sum, term, run);
    run.tick();
  }
  return sum!;
}

const extreme =
  (sign: number) =>
  (run: Evaluation, given: readonly Atomic[]): Atomic | undefined => {
    const values = given.map((value) => (typeOf(value) === xs.untyped ? cast(value, xs.double) : value));
    let best = values.at(0);
    if (best === undefined) return undefined;
    for (const value of values) {
      const outcome = tryCompare(value, best, true, run);
      if (outcome === undefined) fail('FORG0006', `Cannot order ${describe(value)} and ${describe(best)}`);
      if (outcome * sign > 0 || isNotANumber(value)) best = value;
    }
    const widest = [xs.double, xs.float].find((type) => values.some((value) => typeOf(value) === type));
    if (widest) return cast(best, widest);
    return typeOf(best) === xs.anyURI && values.some((value) => typeOf(value) !== xs.anyURI) ? best.toString() : best;
  };

export const numberFunctions: readonly Definition[] = [
  ['number(atomic?=.) double', number],
  ['abs(numeric!) numeric', abs],
  ['floor(numeric!) numeric', rounding('floor', Math.floor)],
  ['ceiling(numeric!) numeric', rounding('ceiling', Math.ceil)],
  ['round(numeric!) numeric', rounding('half-ceiling', Math.round)],
  [
    'round-half-to-even(numeric!, [integer]) numeric',
    (value: Numeric, places = 0) => round(value, places, 'half-even'),
  ],
  ['sum(run, atomic*) atomic', (run: Evaluation, values: Atomic[]) => (values.length ? total(run, values) : 0)],
  [
    'sum(run, atomic*, atomic?) atomic?',
    (run: Evaluation, values: Atomic[], zero?: Atomic) => (values.length ? total(run, values) : zero),
  ],
  [
    'avg(run, atomic*) atomic?',
    (run: Evaluation, values: Atomic[]) =>
      values.length ? calculate('div', total(run, values), values.length, run) : undefined,
  ],
  ['max(run, atomic*, collation) atomic?', extreme(1)],
  ['min(run, atomic*, collation) atomic?', extreme(-1)],
];
