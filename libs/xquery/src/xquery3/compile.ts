import { nameCharacters } from '@busway/xml';
import type { CompiledQuery, CompileOptions, ExternalVariable, Host } from '../api';
import { Source } from '../syntax/source';
import type { Query } from './query';

const NAME = `[${nameCharacters.start}][${nameCharacters.rest}]*`;
const REFERENCE = new RegExp(`\\$(${NAME})(?!:?[${nameCharacters.rest}])`, 'gu');
const DECLARATION = new RegExp(
  `declare\\s+variable\\s+\\$(${NAME})\\s*(?:as\\s+([^;:]+?(?::[^;=]+?)??)\\s*)?(external|:=)`,
  'gu',
);

const WARNING =
  'XQuery 3 runs on fontoxpath, which is slower, keeps decimals as binary floats, and has no fn-bea: functions or ' +
  'library modules. Declare version "1.0" where amounts or long numbers must be exact.';

/** Found by pattern, since the engine is not loaded yet. A local variable may be listed as free, which does no harm. */
function variablesOf(text: string, free: boolean): ExternalVariable[] {
  const code = text.replace(/\(:.*?:\)/gs, ' ');
  const variables = new Map<string, ExternalVariable>();
  if (free)
    for (const [, name] of code.matchAll(REFERENCE)) variables.set(name, { name, type: undefined, declared: false });
  for (const [, name, type, value] of code.matchAll(DECLARATION)) {
    if (value === 'external') variables.set(name, { name, type, declared: true });
    else variables.delete(name);
  }
  return [...variables.values()];
}

let loading: Promise<{ Query: typeof Query }> | undefined;

export const loadXQuery3 = (): Promise<{ Query: typeof Query }> => (loading ??= import('./query'));

/** Runs a query as XQuery 3.1, whatever version it declares. The engine loads when it is first needed. */
export function compileXQuery3<H extends Host = Host>(text: string, options: CompileOptions<H> = {}): CompiledQuery<H> {
  const source = new Source(text);
  const variables = variablesOf(source.text, options.freeVariables ?? false);
  let query: Query | undefined;
  // Takes as many turns the first time as later, so that parallel work keeps its order.
  const load = (): Promise<Query> =>
    loadXQuery3().then(({ Query }) => (query ??= new Query(source, variables, options.namespaces)));
  return {
    variables,
    functions: [],
    isAsync: true,
    returnsNewNodes: false,
    isLibrary: false,
    warnings: [WARNING],
    verify: async () => (await load()).verify(),
    evaluate: async (input = {}) => (await load()).evaluate(input),
  };
}
