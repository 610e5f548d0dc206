import type { Pipeline, ProxyService, Resource, SplitJoin } from '@busway/model';

export type FlowOwner = ProxyService | Pipeline | SplitJoin;

export const hasFlow = (resource: Resource): resource is FlowOwner =>
  resource.kind === 'pipeline' || resource.kind === 'split-join' || (resource.kind === 'proxy' && !resource.target);

/** The model's field names hold neither / nor ~, so its JSON pointers need no escapes. */
export const pathOf = (pointer: string): string[] => pointer.split('/').slice(1);

const child = (value: unknown, step: string): unknown => (value as Record<string, unknown> | undefined)?.[step];

export const valueAt = (root: unknown, pointer: string): unknown => pathOf(pointer).reduce(child, root);

/** A copy with one value replaced. Objects that are missing on the way are made. */
export function withValue<Root>(root: Root, pointer: string, value: unknown): Root {
  const put = (holder: unknown, [step, ...rest]: string[]): unknown => {
    if (step === undefined) return value;
    const inner = put(child(holder, step), rest);
    return Array.isArray(holder) ? holder.with(Number(step), inner) : { ...(holder as object), [step]: inner };
  };
  return put(root, pathOf(pointer)) as Root;
}

/** Where in which list a pointer is, if it is in one. */
export function placeOf(pointer: string): { list: string; index: number } | undefined {
  const [, list, index] = /^(.*)\/(\d+)$/.exec(pointer) ?? [];
  return index === undefined ? undefined : { list, index: Number(index) };
}

export const listAt = (root: unknown, list: string): unknown[] => (valueAt(root, list) as unknown[] | undefined) ?? [];

export const withInserted = <Root>(root: Root, list: string, index: number, value: unknown): Root =>
  withValue(root, list, listAt(root, list).toSpliced(index, 0, value));

export function without<Root>(root: Root, pointer: string): Root {
  const place = placeOf(pointer);
  return place
    ? withValue(root, place.list, listAt(root, place.list).toSpliced(place.index, 1))
    : withValue(root, pointer, undefined);
}

/** Moves a member to before `index` of a list, which must not lie inside it. Both places are as they are before the move. */
export function withMoved<Root>(root: Root, pointer: string, list: string, index: number): Root {
  const from = placeOf(pointer)!;
  const inserted = withInserted(root, list, index, valueAt(root, pointer));
  // The insertion pushes the old place on by one if that is in, or inside a later member of, the same list.
  if (from.list !== list && !from.list.startsWith(`${list}/`)) return without(inserted, pointer);
  const [first, ...rest] = pathOf(pointer.slice(list.length));
  return without(inserted, [list, Number(first) + Number(Number(first) >= index), ...rest].join('/'));
}
