import { XmlError } from '@busway/xml';
import { fail, isStackOverflow, XQueryError } from '../error';
import type { Source } from '../syntax/source';
import { asNumeric } from '../values/cast';
import { compareNumbers } from '../values/compare';
import { addIntegers, type Integer, subtractIntegers } from '../values/integer';
import { effectiveBooleanValue, EMPTY, isNode, type Item, type Sequence } from '../values/item';
import { checkCount, type Evaluation } from './evaluation';

/** Gives an error its position. A `RangeError` is how V8 says that a string or an array is full. */
export function located(error: unknown, source: Source, at: number): unknown {
  if (error instanceof RangeError || isStackOverflow(error)) {
    const message = isStackOverflow(error) ? 'Calls or expressions are nested too deeply' : 'A value is too large';
    return source.locate(new XQueryError('XPDY0130', message, 'limit', { cause: error }), at);
  }
  if (error instanceof XmlError) return source.locate(new XQueryError('FODC0006', error.message), at);
  return error instanceof XQueryError ? source.locate(error, at) : error;
}

/** Returns an error that a query may recover from, and throws any other. */
export function recoverable(thrown: unknown, source: Source, at: number): XQueryError {
  const error = located(thrown, source, at);
  if (error instanceof XQueryError && error.kind === 'dynamic') return error;
  throw error;
}

export function noContextItem(): never {
  return fail('XPDY0002', 'There is no context item here. Start the path with a variable');
}

export function externalValue(run: Evaluation, name: string, required: boolean): Sequence {
  return run.input.variable?.(name) ?? (required ? fail('XPDY0002', `No value was supplied for $${name}`) : EMPTY);
}

export function appendAll(target: Item[], items: Sequence): void {
  checkCount(target.length + items.length);
  for (const item of items) target.push(item);
}

export function range(first: Integer | undefined, last: Integer | undefined): Sequence {
  if (first === undefined || last === undefined) return EMPTY;
  checkCount(Number(subtractIntegers(last, first)));
  const items: Integer[] = [];
  for (let next = first; next <= last; next = addIntegers(next, 1)) items.push(next);
  return items;
}

export function predicateHolds(value: Sequence, position: number): boolean {
  const number = value.length === 1 && !isNode(value[0]) ? asNumeric(value[0]) : undefined;
  return number === undefined ? effectiveBooleanValue(value) : compareNumbers(number, position) === 0;
}
