import type { Host } from '../api';
import { compareGenerally, type Comparison, isOrdering, satisfies } from '../values/compare';
import { type Atomic, atomize, type Sequence } from '../values/item';
import { Evaluation } from './evaluation';

export function anyPair(
  left: readonly Atomic[],
  operator: Comparison,
  right: readonly Atomic[],
  run: Evaluation,
): boolean {
  const ordering = isOrdering(operator);
  for (const a of left) {
    run.tick(right.length >> 4);
    for (const b of right) if (satisfies(compareGenerally(a, b, ordering, run), operator)) return true;
  }
  return false;
}

/** `left = right` and its kin, as OSB evaluates them. */
export function generalCompare(left: Sequence, operator: Comparison, right: Sequence, host?: Host): boolean {
  return anyPair(left.map(atomize), operator, right.map(atomize), new Evaluation({ host }, true));
}
