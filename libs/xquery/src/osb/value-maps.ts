import type { ValueMap } from '../api';
import { fail, quote } from '../error';
import type { Definition } from '../functions/signature';
import type { Evaluation } from '../runtime/evaluation';
import type { Atomic } from '../values/item';

type Row = ValueMap['rows'][number];

const indexes = new WeakMap<ValueMap, Map<string, Row[]>[]>();

function rowsWith(map: ValueMap, column: number, key: string): readonly Row[] {
  if (!indexes.has(map)) indexes.set(map, []);
  const byColumn = indexes.get(map)!;
  if (!byColumn[column]) {
    const index = (byColumn[column] = new Map());
    for (const row of map.rows) (index.get(row[column]) ?? index.set(row[column], []).get(row[column])).push(row);
  }
  return byColumn[column].get(key) ?? [];
}

/** The first matching row wins. Qualifiers are pairs of column and value; a row that leaves one blank is second best. */
function lookup(
  run: Evaluation,
  path: string,
  from: string,
  key: string,
  to: string,
  fallback: string,
  ...more: Atomic[][]
): string {
  const map = run.host.valueMap?.(path) ?? fail('DVM0001', `The deployment has no DVM ${quote(path)}`);
  const column = (name: string): number =>
    map.columns.includes(name)
      ? map.columns.indexOf(name)
      : fail('DVM0002', `The DVM ${path} has no column ${quote(name)}`);
  const target = column(to);
  const qualifiers = more.flat().map(String);
  if (qualifiers.length % 2) fail('DVM0003', 'Qualifiers come in pairs of column and value');
  let rows = rowsWith(map, column(from), key);
  for (let index = 0; index < qualifiers.length; index += 2) {
    const qualifier = column(qualifiers[index]);
    const exact = rows.filter((row) => row[qualifier] === qualifiers[index + 1]);
    rows = exact.length ? exact : rows.filter((row) => !row[qualifier]);
  }
  return rows[0]?.[target] ?? fallback;
}

export const valueMapFunctions: readonly Definition[] = ['lookup', 'lookupValue'].map((name) => [
  `${name}(run, any, any, any, any, any, ...atomic*) string`,
  lookup,
]);
