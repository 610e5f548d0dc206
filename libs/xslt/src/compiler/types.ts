import {
  atomicTypes,
  atomize,
  cast,
  compileXPath,
  describe,
  fail,
  isNode,
  type Item,
  type Sequence,
  typeOf,
  xs,
} from '@busway/xquery';
import type { Run } from '../runtime/run';
import { locating, parse } from './syntax';
import { convert, type Env, type Value } from './value';
import { namespacesOf } from './xpath2';

const PROBE = '$v instance of ';

/** Converts a value to the type in the instruction's `as` attribute, if it has one, as a function's argument is. */
export function asDeclared(value: Value, { program, tag }: Env): Value {
  const declared = tag.get('as');
  if (declared === undefined) return value;
  const source = { text: PROBE + declared, attribute: 'as', offset: -PROBE.length };
  const probe = parse(tag, source);
  if (probe.kind !== 'instanceOf') return tag.fail('XPST0003', `"${declared}" is not a type`);
  const options = { namespaces: namespacesOf(tag), variables: ['v'] };
  const isInstance = locating(tag, source, () => compileXPath(probe, source.text, options));
  const target = probe.type.item.test === 'atomic' ? atomicTypes.get(probe.type.item.name.local) : undefined;

  const coerce = (item: Item): Item => {
    const atomic = atomize(item);
    const type = typeOf(atomic);
    if (target === xs.anyAtomic || type.derivesFrom(target!)) return atomic;
    const isPromoted = type.isNumeric && (target === xs.double || target === xs.float);
    // A pipeline passes parameters as strings, whatever type the stylesheet wants.
    const isText = type === xs.untyped || type === xs.anyURI || isNode(item) || (type === xs.string && tag.is('param'));
    return isPromoted || isText ? cast(atomic, target!) : atomic;
  };
  const check = (run: Run, items: Sequence): Sequence => {
    const converted = target ? items.map(coerce) : items;
    if (isInstance(run.evaluation, undefined, 0, 0, [converted])[0]) return converted;
    const found = converted.length === 1 ? describe(converted[0]) : `${converted.length} items`;
    return fail('XTTE0570', `${tag.label} ${tag.get('name') ?? ''} must be ${declared}, but is ${found}`);
  };
  return { code: program.call(check, 'run', convert(value, 'items', program)), type: 'items' };
}
