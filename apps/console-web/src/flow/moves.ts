import type { Member } from './looks';
import { listAt, placeOf, valueAt } from './pointers';

/** A member of a list in a flow, or one of those lists. */
export interface Placed {
  readonly pointer: string;
  readonly member: Member;
}

/** A route node or a branch, after which no node may stand. */
export const isTerminal = (node: unknown): boolean => node !== undefined && (node as { type?: string }).type !== 'pair';

/** Where an addition to a list goes: last, but before the node that ends a flow. */
export function endOf(root: unknown, { pointer, member }: Placed): number {
  const members = listAt(root, pointer);
  return members.length - Number(member === 'node' && isTerminal(members.at(-1)));
}

/** Whether moving a member to before `index` of a list changes the flow, and leaves it valid. */
export function canMove(root: unknown, moving: Placed, list: Placed, index: number): boolean {
  const from = placeOf(moving.pointer)!;
  if (moving.member !== list.member || list.pointer.startsWith(`${moving.pointer}/`)) return false;
  if (from.list === list.pointer && (index === from.index || index === from.index + 1)) return false;
  if (index > endOf(root, list)) return false;
  const endsFlow = moving.member === 'node' && isTerminal(valueAt(root, moving.pointer));
  return !endsFlow || index === listAt(root, list.pointer).length;
}
