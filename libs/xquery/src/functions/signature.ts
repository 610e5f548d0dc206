import { Kind } from '@busway/xml';
import { NodeMatcher } from '../runtime/axes';
import { type ItemType, type SequenceType, sequenceType } from '../runtime/sequence-type';
import { atomicTypes, xs } from '../values/types';

/**
 * A built-in function. Its signature reads `name(parameter, …) result`.
 *
 * A parameter is a type with `?` or `*`, or with `!` if an empty argument makes the result empty. The type is an `xs:`
 * local name, `item`, `node`, `element`, `atomic` or `numeric`. A `string` arrives as a JavaScript string, and a
 * `double` or `integer` as a JavaScript number. `text` is a `string?` and `any` is an `atomic?` cast to a string;
 * both are empty strings when absent. `[p]` may be left out, `p=.` defaults to the context item, and `...p` repeats.
 * `collation` is an optional last argument that is checked and not passed. The compiler supplies `run` and `site`.
 *
 * An atomic result type is exact. `new` marks nodes that were just built, `async` a promise, and `cdata` a string that
 * an element holds as a CDATA section.
 */
export type Definition = readonly [signature: string, implementation: (...args: never[]) => unknown];

export interface Parameter {
  /** As the signature names the type. */
  readonly word: string;
  readonly type: SequenceType;
  readonly omissible: boolean;
  readonly defaultsToContext: boolean;
  readonly repeats: boolean;
  readonly emptyGivesEmpty: boolean;
}

export interface BuiltIn {
  readonly parameters: readonly Parameter[];
  readonly minArity: number;
  readonly maxArity: number;
  readonly result: SequenceType;
  readonly marks: readonly string[];
  readonly implementation: Definition[1];
}

const ITEM_TYPES: Readonly<Record<string, readonly [ItemType, string]>> = {
  item: ['item', 'item()'],
  node: [new NodeMatcher(), 'node()'],
  element: [new NodeMatcher(Kind.Element), 'element()'],
  numeric: ['numeric', 'a number'],
  atomic: [xs.anyAtomic, xs.anyAtomic.name],
  any: [xs.anyAtomic, xs.anyAtomic.name],
  text: [xs.string, xs.string.name],
  collation: [xs.string, xs.string.name],
  none: ['none', 'empty-sequence()'],
};

export const isSupplied = ({ word }: Parameter): boolean => word === 'run' || word === 'site';

function parameter(text: string): Parameter {
  const [, opening, word, mark, context] = /^(\[|\.\.\.)?(\w+)([?*!]?)(=\.)?\]?$/.exec(text)!;
  const [item, name] = ITEM_TYPES[word] ?? [atomicTypes.get(word) ?? 'item', `xs:${word}`];
  return {
    word,
    type: sequenceType(item, name, mark === '!' || word === 'text' || word === 'any' ? '?' : mark),
    omissible: Boolean(opening ?? context) || word === 'collation',
    defaultsToContext: Boolean(context),
    repeats: opening === '...',
    emptyGivesEmpty: mark === '!',
  };
}

export function readDefinition([signature, implementation]: Definition): BuiltIn {
  const [, list, after] = signature.split(/\(|\) /);
  const parameters = list ? list.split(', ').map(parameter) : [];
  const written = parameters.filter((each) => !isSupplied(each));
  const marks = after.split(' ');
  return {
    parameters,
    minArity: written.filter(({ omissible }) => !omissible).length,
    maxArity: written.some(({ repeats }) => repeats) ? Infinity : written.length,
    result: parameter(marks.pop()!).type,
    marks,
    implementation,
  };
}
