import { groupTuples, sortTuples } from '../runtime/tuples';
import type { Binding, Clause, Expr, ExprOf } from '../syntax/ast';
import { written } from '../syntax/markup';
import { addIntegers } from '../values/integer';
import { xs } from '../values/types';
import { type Code, Count, one } from './code';
import { boxed, condition, declared, singleAtom } from './conversions';
import { value } from './expressions';
import type { Generator, LocalVariable } from './generator';
import { rangeBounds } from './operators';
import { resolveType } from './types';

type ClauseOf<K extends Clause['clause']> = Extract<Clause, { clause: K }>;

function typed(g: Generator, { name, type }: Binding, code: Code): Code {
  return declared(g, code, type && resolveType(g, type), `$${written(name)}`, name.at);
}

/** A range is counted through, not built. */
function eachItem(g: Generator, expr: Expr, write: (item: Code, position: string) => void): void {
  if (expr.kind !== 'range') return g.loop(value(g, expr), expr.at, write);
  const [first, last] = rangeBounds(g, expr);
  const [item, position] = [g.name(), g.name()];
  g.block(
    `for(let ${item}=${first},${position}=1;${item}<=${last};${item}=${g.call(addIntegers, item, 1)},${position}++)`,
    () => {
      g.emit('run.tick();', expr.at);
      write(one(item, xs.integer), position);
    },
  );
}

function forClause(g: Generator, clause: ClauseOf<'for'>, rest: () => void): void {
  const { name, position } = clause;
  if (position && g.variableKey(position) === g.variableKey(name)) {
    g.fail('XQST0089', `$${written(name)} cannot be both the item and its position`, position.at);
  }
  eachItem(g, clause.value, (item, index) => {
    g.bind(name, typed(g, clause, item));
    if (position) g.bind(position, one(index, xs.integer));
    rest();
  });
}

/** OSB evaluates a `let` only if it is read, and queries rely on that. So its error is kept until then. */
function letClause(g: Generator, clause: ClauseOf<'let'>): void {
  if (clause.type) return g.bind(clause.name, typed(g, clause, value(g, clause.value)));
  const { code, error } = g.deferringErrors(() => value(g, clause.value));
  g.bind(clause.name, code, error);
}

function streamClauses(g: Generator, clauses: readonly Clause[], body: () => void): void {
  for (const [index, clause] of clauses.entries()) {
    const rest = (): void => streamClauses(g, clauses.slice(index + 1), body);
    if (clause.clause === 'let') letClause(g, clause);
    else if (clause.clause === 'for') return forClause(g, clause, rest);
    else if (clause.clause === 'where') return g.block(`if(${condition(g, clause.value)})`, rest);
  }
  body();
}

const keysOf = (g: Generator, keys: readonly { value: Expr }[]): string =>
  `[${keys.map((key) => boxed(g, singleAtom(g, key.value, 'a key')).js).join(',')}]`;

function orderClause(g: Generator, before: readonly Clause[], { keys }: ClauseOf<'order'>, body: () => void): void {
  const { module, locals: outer } = g.env;
  const tuples = g.hold('[]');
  const bound: LocalVariable[] = [];
  eachTuple(g, before, () => {
    for (let local = g.env.locals; local && local !== outer; local = local.outer) bound.unshift(local);
    const kept = bound.flatMap(({ code, error }) => [code.js, error ?? 'undefined']);
    g.emit(`${tuples}.push([${[keysOf(g, keys), ...kept].join(',')}]);`);
  });
  const orders = keys.map(({ descending, emptyGreatest, collation, value: { at } }) => {
    module.checkCollation(collation, 'XQST0076', at);
    return {
      descending,
      emptyGreatest: emptyGreatest ?? module.syntax.settings.get('default order empty') === 'greatest',
    };
  });
  const { at } = keys[0].value;
  g.emit(`${g.call(sortTuples, tuples, g.constant(orders), 'run')};`, at);
  g.loop({ js: tuples, item: 'item', count: Count.Many }, at, (tuple) => {
    for (const [index, { key, code, error }] of bound.entries()) {
      g.bind(
        key,
        { ...code, js: g.hold(`${tuple.js}[${index * 2 + 1}]`) },
        error && g.hold(`${tuple.js}[${index * 2 + 2}]`),
      );
    }
    body();
  });
}

function groupClause(
  g: Generator,
  before: readonly Clause[],
  { partitions, keys }: ClauseOf<'group'>,
  body: () => void,
): void {
  const tuples = g.hold('[]');
  eachTuple(g, before, () => {
    const kept = partitions.map((partition) => g.array(value(g, partition.value)));
    g.emit(`${tuples}.push([${[keysOf(g, keys), ...kept].join(',')}]);`);
  });
  const { at } = keys[0].value;
  g.loop({ js: g.hold(g.call(groupTuples, tuples, 'run'), at), item: 'item', count: Count.Many }, at, (tuple) => {
    for (const [index, { name }] of partitions.entries()) {
      g.bind(name, { js: g.hold(`${tuple.js}[${index + 1}]`), item: 'item', count: Count.Many });
    }
    for (const [index, { name }] of keys.entries()) {
      if (name) g.bind(name, { js: g.hold(`${tuple.js}[0][${index}]`), item: 'atomic', count: Count.Optional });
    }
    body();
  });
}

/** Runs the code that `body` emits for each combination of the clauses' variables. */
export function eachTuple(g: Generator, clauses: readonly Clause[], body: () => void): void {
  g.within({}, () => {
    const index = clauses.findLastIndex(({ clause }) => clause === 'order' || clause === 'group');
    const barrier: Clause | undefined = clauses[index];
    const rest = (): void => streamClauses(g, clauses.slice(index + 1), body);
    if (barrier?.clause === 'order') orderClause(g, clauses.slice(0, index), barrier, rest);
    else if (barrier?.clause === 'group') groupClause(g, clauses.slice(0, index), barrier, rest);
    else rest();
  });
}

export function quantified(g: Generator, { every, bindings, condition: test }: ExprOf<'quantified'>): Code {
  const js = g.slot(String(every));
  const label = g.name();
  const clauses = bindings.map((binding): Clause => ({ clause: 'for', ...binding }));
  g.block(`${label}:`, () =>
    eachTuple(g, clauses, () =>
      g.emit(`if(${every ? '!' : ''}${condition(g, test)}){${js}=${!every};break ${label};}`),
    ),
  );
  return one(js, xs.boolean);
}
