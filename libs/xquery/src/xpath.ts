import { Count } from './compiler/code';
import { value } from './compiler/expressions';
import { Generator, type HostedFunction, topLevel } from './compiler/generator';
import { Module } from './compiler/module';
import { XQueryError } from './error';
import type { Evaluation } from './runtime/evaluation';
import type { Expr, Lexical } from './syntax/ast';
import { emptyModule } from './syntax/parse';
import { Source } from './syntax/source';
import type { Item, Sequence } from './values/item';

export interface XPathOptions {
  /** The empty prefix is the default element namespace. */
  readonly namespaces?: Readonly<Record<string, string>>;
  /** The names, as written, of the variables whose values each call passes in this order. */
  readonly variables?: readonly string[];
  /** Is asked about each function that is not built in. */
  resolveFunction?(namespace: string, local: string, arity: number): HostedFunction | undefined;
}

export type CompiledXPath = (
  run: Evaluation,
  item: Item | undefined,
  position: number,
  size: number,
  variables: readonly Sequence[],
) => Sequence;

function lexical(name: string): Lexical {
  const colon = name.indexOf(':');
  return { prefix: name.slice(0, Math.max(colon, 0)), local: name.slice(colon + 1), at: 0 };
}

/** Compiles what `parseXPath` made of `text`, with the rules of XPath 2.0, for a language that holds expressions. */
export function compileXPath(expr: Expr, text: string, options: XPathOptions = {}): CompiledXPath {
  const module = new Module(new Source(text), emptyModule(), false, options.namespaces);
  const g = new Generator(module, options, false);
  const env = topLevel(module, 'focus');
  g.define(
    'main',
    ['focus', 'position', 'size', 'variables'],
    { ...env, focus: { ...env.focus, position: 'position', size: 'size' } },
    () => {
      options.variables?.forEach((name, index) =>
        g.bind(lexical(name), { js: `variables[${index}]`, item: 'item', count: Count.Many }),
      );
      return g.array(value(g, expr));
    },
  );
  if (g.waits) throw new XQueryError('XPST0017', 'A function that waits cannot be called here', 'unsupported');
  return g.finish<CompiledXPath>('main')();
}

/** A function of the library that does not wait, with the conversion of its arguments, or nothing if there is none. */
export function builtIn(
  namespace: string,
  local: string,
  arity: number,
): ((run: Evaluation, args: readonly Sequence[]) => Sequence) | undefined {
  const variables = Array.from({ length: arity }, (_, index) => `argument${index}`);
  const args = variables.map((name): Expr => ({ kind: 'variable', at: 0, name: lexical(name) }));
  try {
    const call = compileXPath({ kind: 'call', at: 0, name: { prefix: 'f', local, at: 0 }, args }, '', {
      namespaces: { f: namespace },
      variables,
    });
    return (run, values) => call(run, undefined, 1, 1, values);
  } catch (error) {
    if (error instanceof XQueryError && (error.code === 'XPST0017' || error.code === 'XPST0081')) return undefined;
    throw error;
  }
}
