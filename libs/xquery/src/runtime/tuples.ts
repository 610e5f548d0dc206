import { asNumeric, floating, toNumber } from '../values/cast';
import { compareValues, isNotANumber, isSameValue } from '../values/compare';
import { Duration } from '../values/duration';
import { type Atomic, Floating, QName, typeOf } from '../values/item';
import { Moment } from '../values/moment';
import { type AtomicType, xs } from '../values/types';
import type { Evaluation } from './evaluation';

/** The keys of one iteration of a FLWOR, and then whatever the compiler keeps with them. */
export type Tuple = readonly [keys: readonly (Atomic | undefined)[], ...kept: unknown[]];

export interface KeyOrder {
  readonly descending: boolean;
  readonly emptyGreatest: boolean;
}

/** Nothing comes before NaN, and NaN before every other value. */
const rank = (key: Atomic | undefined): number => (key === undefined ? 0 : isNotANumber(key) ? 1 : 2);

export function sortTuples(tuples: Tuple[], orders: readonly KeyOrder[], run: Evaluation): Tuple[] {
  return tuples.sort(([left], [right]) => {
    run.tick();
    for (let index = 0; index < orders.length; index++) {
      const a = left[index];
      const b = right[index];
      const { descending, emptyGreatest } = orders[index];
      const special = (rank(a) - rank(b)) * (emptyGreatest ? -1 : 1);
      const outcome = special || (rank(a) === 2 ? compareValues(a!, b!, true, run) : 0);
      if (outcome) return descending ? -outcome : outcome;
    }
    return 0;
  });
}

/** Equal values have equal hashes. Numbers are compared in the least precise type among them, which is `numbers`. */
function hash(value: Atomic | undefined, numbers: AtomicType, run: Evaluation): string | number {
  if (value === undefined || typeof value === 'string') return value ?? '';
  if (typeOf(value).isNumeric && numbers !== xs.decimal) return floating(numbers, toNumber(asNumeric(value)!)).value;
  if (value instanceof Moment) return value.instant(run.implicitOffset).toNumber();
  if (value instanceof Duration) return value.months + value.seconds.toNumber();
  return value instanceof QName ? value.name.local : value.toString();
}

/** Gathers the entries whose keys are the same, in the order in which each group first occurs. */
export function groupBy<T>(entries: readonly T[], keysOf: (entry: T) => Tuple[0], run: Evaluation): T[][] {
  const same = (a: Atomic | undefined, b: Atomic | undefined): boolean =>
    a === undefined || b === undefined ? a === b : isSameValue(a, b, run);
  const occurs = (type: AtomicType): boolean =>
    entries.some((entry) => keysOf(entry).some((key) => key instanceof Floating && key.type === type));
  const numbers = [xs.float, xs.double].find(occurs) ?? xs.decimal;
  const groups: T[][] = [];
  const buckets = new Map<string | number, T[][]>();
  for (const entry of entries) {
    const keys = keysOf(entry);
    const code = keys.length === 1 ? hash(keys[0], numbers, run) : keys.map((key) => hash(key, numbers, run)).join();
    let bucket = buckets.get(code);
    if (!bucket) buckets.set(code, (bucket = []));
    run.tick(bucket.length + 1);
    const group = bucket.find(([first]) => keysOf(first).every((key, index) => same(key, keys[index])));
    if (group) group.push(entry);
    else bucket.push(groups[groups.push([entry]) - 1]);
  }
  return groups;
}

/** Each group becomes its first tuple, with every kept sequence joined to those of the others. */
export function groupTuples(tuples: readonly Tuple[], run: Evaluation): Tuple[] {
  return groupBy(tuples, ([keys]) => keys, run).map((group) => {
    const [keys, ...kept] = group[0];
    return [keys, ...kept.map((_, index) => group.flatMap((tuple) => tuple[index + 1]))];
  });
}
