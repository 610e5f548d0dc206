import { effectiveBooleanValue, type Item } from '@busway/xquery';
import {
  asNode,
  asNodes,
  itemToNumber,
  itemToString,
  numberToItem,
  numberToString,
  parseNumber,
  stringValues,
} from '../runtime/values';
import type { Tag } from '../stylesheet/tag';
import type { Program } from './program';

/** `nodes` are in document order with no repeats. `items` is any sequence. The rest are JavaScript's own values. */
export type ValueType = 'string' | 'number' | 'boolean' | 'node' | 'nodes' | 'items';

/** A JavaScript expression, and what is known of its result. */
export interface Value {
  readonly code: string;
  readonly type: ValueType;
  /** None of the nodes is inside another, so their children are in document order too. */
  readonly isFlat?: boolean;
  /** Cheaper code for the nodes' string values, as an array. */
  readonly values?: string;
  /** Cheaper code for the first node's string value, or `undefined`. */
  readonly first?: string;
  /** Cheaper code for whether there are any nodes. */
  readonly exists?: string;
}

export interface Focus {
  readonly item: string;
  /** If not, the item may be atomic or missing. */
  readonly isNode: boolean;
  readonly position: string;
  readonly size: string;
}

/** Where in a stylesheet something is being compiled. */
export interface Env {
  readonly program: Program;
  readonly tag: Tag;
  /** The local variables, by expanded name. */
  readonly variables: ReadonlyMap<string, Value>;
  readonly focus: Focus;
  /** What `current()` gives. */
  readonly current: Focus;
}

export function newFocus(program: Program, isNode: boolean): Focus {
  return { item: program.fresh(), isNode, position: program.fresh(), size: program.fresh() };
}

/** As a list of parameters or arguments. */
export function focusList({ item, position, size }: Focus): string {
  return `${item},${position},${size}`;
}

/** The focus of one node alone. */
export function focusOn(item: string): Focus {
  return { item, isNode: true, position: '1', size: '1' };
}

export function withCurrent<E extends Env>(env: E, focus: Focus): E {
  return { ...env, focus, current: focus };
}

function contextItems(item: Item | undefined): Item[] {
  return [item ?? asNode(item)];
}

export function itemOf({ item, isNode }: Focus, program: Program): Value {
  return isNode ? { code: item, type: 'node' } : { code: program.call(contextItems, item), type: 'items' };
}

export function nodeOf({ item, isNode }: Focus, program: Program): Value {
  return { code: isNode ? item : program.call(asNode, item), type: 'node' };
}

export function holdsNodes({ type }: Value): boolean {
  return type === 'node' || type === 'nodes';
}

export function valuesOf(value: Value, program: Program): string {
  return (
    value.values ?? (value.type === 'node' ? `[${value.code}.stringValue]` : program.call(stringValues, value.code))
  );
}

/** Converts as XPath 1.0 does. */
export function convert(value: Value, to: Exclude<ValueType, 'node'>, program: Program): string {
  const { code, type, first } = value;
  if (type === to) return code;
  switch (to) {
    case 'string':
      if (type === 'node') return `${code}.stringValue`;
      if (type === 'nodes') return `(${first ?? `${code}[0]?.stringValue`}??'')`;
      if (type === 'items') return program.call(itemToString, `${code}[0]`);
      return type === 'number' ? program.call(numberToString, code) : `String(${code})`;
    case 'number':
      if (type === 'items') return program.call(itemToNumber, `${code}[0]`);
      return type === 'boolean' ? `(+${code})` : program.call(parseNumber, convert(value, 'string', program));
    case 'boolean':
      if (type === 'nodes') return value.exists ?? (first ? `(${first}!==undefined)` : `(${code}.length>0)`);
      return type === 'items' ? program.call(effectiveBooleanValue, code) : `(!!${code})`;
    case 'items':
      return type === 'nodes' ? code : `[${type === 'number' ? program.call(numberToItem, code) : code}]`;
    case 'nodes':
      return type === 'node' ? `[${code}]` : program.call(asNodes, convert(value, 'items', program));
  }
}
