import { Kind } from '@busway/xml';
import { NodeMatcher } from '../runtime/axes';
import type { ItemType, SequenceType } from '../runtime/sequence-type';
import { AtomicType, Family, xs } from '../values/types';

/**
 * What the compiler knows of every item of a value. An atomic type is exact: no value has a type derived from it.
 * `untypedNode` is a node that atomises to an untyped value, and `none` has no items at all.
 */
export type ItemKind = AtomicType | 'numeric' | 'atomic' | 'element' | 'untypedNode' | 'node' | 'item' | 'none';

/** Also the representation: the item itself, the item or `undefined`, or an array that nothing may change. */
export const enum Count {
  One,
  Optional,
  Many,
}

export interface StaticType {
  readonly item: ItemKind;
  readonly count: Count;
  /** Its nodes were just built, and nothing else refers to them. */
  readonly fresh?: boolean;
  /** Its nodes are in document order, and none is inside another. */
  readonly disjoint?: boolean;
  /** Its untyped values are held as bare strings. Only `atoms` gives these. */
  readonly raw?: boolean;
  /** It is a string that an element holds as a CDATA section. */
  readonly cdata?: boolean;
}

/** A value in generated code. `js` is a name or a literal, so it may be used any number of times. */
export interface Code extends StaticType {
  readonly js: string;
}

export const NOTHING: Code = { js: 'undefined', item: 'none', count: Count.Optional };

export const one = (js: string, item: ItemKind): Code => ({ js, item, count: Count.One });

export const isNumeric = (item: ItemKind): boolean =>
  item === 'numeric' || (item instanceof AtomicType && item.isNumeric);
export const isAtomic = (item: ItemKind): boolean =>
  item instanceof AtomicType || item === 'numeric' || item === 'atomic' || item === 'none';
export const isUntypedNode = (item: ItemKind): boolean => item === 'element' || item === 'untypedNode';
export const isNodeKind = (item: ItemKind): boolean => isUntypedNode(item) || item === 'node';
export const isFresh = (type: StaticType): boolean => Boolean(type.fresh) || isAtomic(type.item);
export const isDisjoint = (type: StaticType): boolean => type.count !== Count.Many || Boolean(type.disjoint);

/** Its items are JavaScript strings. */
export const isText = (type: StaticType): boolean => Boolean(type.raw) || type.item === xs.string;

function commonKind(a: ItemKind, b: ItemKind): ItemKind {
  if (a === b || b === 'none') return a;
  if (a === 'none') return b;
  if (isAtomic(a) && isAtomic(b)) return isNumeric(a) && isNumeric(b) ? 'numeric' : 'atomic';
  if (isUntypedNode(a) && isUntypedNode(b)) return 'untypedNode';
  return isNodeKind(a) && isNodeKind(b) ? 'node' : 'item';
}

export function either(a: StaticType, b: StaticType): StaticType {
  return { item: commonKind(a.item, b.item), count: Math.max(a.count, b.count), fresh: isFresh(a) && isFresh(b) };
}

export function kindOf(type: ItemType): ItemKind {
  if (type instanceof NodeMatcher) {
    if (type.kind === Kind.Element) return 'element';
    return type.kind !== undefined && type.kind <= Kind.Text ? 'untypedNode' : 'node';
  }
  if (!(type instanceof AtomicType)) return type;
  if (type.family <= Family.Decimal) return 'numeric';
  return type.family === Family.String || type.family === Family.Abstract || type === xs.duration ? 'atomic' : type;
}

export function staticType(type: SequenceType | undefined): StaticType {
  if (!type) return { item: 'item', count: Count.Many };
  return { item: kindOf(type.item), count: type.many ? Count.Many : type.optional ? Count.Optional : Count.One };
}

/** Whether every item of this kind is known to have the type. */
export function conforms(item: ItemKind, type: ItemType): boolean {
  if (item === 'none' || type === 'item') return true;
  if (type === 'numeric')
    return item instanceof AtomicType && (item.base === xs.anyAtomic || item === xs.integer) && item.isNumeric;
  if (type instanceof NodeMatcher) {
    if (type.local !== undefined || type.uri !== undefined || type.also) return false;
    return type.kind === undefined ? isNodeKind(item) : type.kind === Kind.Element && item === 'element';
  }
  if (type === xs.anyAtomic) return isAtomic(item);
  return item instanceof AtomicType && type !== 'none' && item.derivesFrom(type);
}
