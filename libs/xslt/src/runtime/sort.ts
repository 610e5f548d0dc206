import {
  type Atomic,
  atomize,
  compareStrings,
  compareValues,
  fail,
  Floating,
  isSameValue,
  isNode,
  type Item,
  quote,
  type Sequence,
  stringValue,
  typeOf,
} from '@busway/xquery';
import type { Group, Run } from './run';
import { asNode, itemToNumber, itemToString, numberToItem } from './values';
import type { Matcher } from './rules';

type Select<T> = (entry: T, position: number, size: number) => Sequence;

export interface SortKey<T> {
  readonly select: Select<T>;
  readonly order?: string;
  /** Without one, typed values compare by their type. */
  readonly dataType?: string;
  readonly lang?: string;
  readonly caseOrder?: string;
}

function textOrder(run: Run, { lang, caseOrder }: SortKey<never>): (a: string, b: string) => number {
  if (!lang && !caseOrder) return compareStrings;
  const caseFirst = caseOrder === 'upper-first' ? 'upper' : 'lower';
  const language = /^[a-z]{2,3}(?![a-z])/i.exec(lang ?? '')?.[0] ?? 'en';
  return run.memoized(textOrder, language + caseFirst, () => new Intl.Collator(language, { caseFirst }).compare);
}

function comparator<T>(run: Run, entries: readonly T[], key: SortKey<T>): (a: number, b: number) => number {
  const { order = 'ascending', dataType } = key;
  if (order !== 'ascending' && order !== 'descending') fail('XTDE0030', `${quote(order)} is not a sort order`);
  if (dataType && dataType !== 'text' && dataType !== 'number')
    fail('XTDE0030', `${quote(dataType)} is not text or number`);
  const values = entries.map((entry, index): Atomic | undefined => {
    const [item] = key.select(entry, index + 1, entries.length);
    if (dataType === 'text') return itemToString(item);
    const value = dataType ? numberToItem(itemToNumber(item)) : item;
    if (value === undefined) return undefined;
    if (isNode(value) || typeOf(value).isTextual) return stringValue(value);
    return value instanceof Floating && Number.isNaN(value.value) ? undefined : value;
  });
  const compareText = textOrder(run, key);
  const sign = order === 'ascending' ? 1 : -1;
  return (left, right) => {
    const a = values[left];
    const b = values[right];
    if (a === undefined || b === undefined) return sign * (Number(a !== undefined) - Number(b !== undefined));
    return (
      sign *
      (typeof a === 'string' && typeof b === 'string' ? compareText(a, b) : compareValues(a, b, true, run.evaluation))
    );
  };
}

export function sort<T>(run: Run, entries: readonly T[], keys: readonly SortKey<T>[]): T[] {
  run.evaluation.tick(entries.length);
  const comparators = keys.map((key) => comparator(run, entries, key));
  const order = Array.from(entries.keys()).sort((a, b) =>
    comparators.reduce((outcome, compare) => outcome || compare(a, b), 0),
  );
  return order.map((index) => entries[index]);
}

/** Equal values fall in one bucket. */
function bucketOf(key: Atomic): string | number {
  const type = typeOf(key);
  return type.isTextual ? String(key) : type.isNumeric ? Math.fround(itemToNumber(key)) : '';
}

export function groupBy(run: Run, items: Sequence, select: Select<Item>): Group[] {
  const groups: Group[] = [];
  const buckets = new Map<string | number, Group[]>();
  items.forEach((item, index) => {
    const joined = new Set<Group>();
    for (const key of select(item, index + 1, items.length).map(atomize)) {
      const bucket = buckets.get(bucketOf(key)) ?? [];
      run.evaluation.tick(1 + bucket.length);
      let group = bucket.find((each) => isSameValue(each.key as Atomic, key, run.evaluation));
      if (!group) {
        groups.push((group = { items: [], key }));
        bucket.push(group);
        buckets.set(bucketOf(key), bucket);
      }
      if (!joined.has(group)) group.items.push(item);
      joined.add(group);
    }
  });
  return groups;
}

export function groupAdjacent(run: Run, items: Sequence, select: Select<Item>): Group[] {
  const groups: Group[] = [];
  items.forEach((item, index) => {
    const keys = select(item, index + 1, items.length).map(atomize);
    if (keys.length !== 1) fail('XTTE1100', `group-adjacent needs one key for each item, but has ${keys.length}`);
    const last = groups.at(-1);
    if (last && isSameValue(last.key as Atomic, keys[0], run.evaluation)) last.items.push(item);
    else groups.push({ items: [item], key: keys[0] });
  });
  return groups;
}

/** Begins a group at each item that matches, or with `after` at the item that follows it. */
export function groupAt(run: Run, items: Sequence, matches: Matcher, after: boolean): Group[] {
  const groups: Group[] = [];
  items.forEach((item, index) => {
    if (index === 0 || matches(run, asNode(items[index - Number(after)]))) groups.push({ items: [], key: undefined });
    groups.at(-1)!.items.push(item);
  });
  return groups;
}
