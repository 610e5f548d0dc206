import type { Binding, Clause, Expr, OrderKey, TypeCase } from './ast';
import type { ExpressionParser } from './expressions';
import { sequenceType, typeDeclaration } from './types';

function binding(parser: ExpressionParser, separator: 'in' | ':='): Binding {
  const name = parser.variableName();
  const type = typeDeclaration(parser);
  parser.expect(separator);
  return { name, type, value: parser.single() };
}

function forClause(parser: ExpressionParser): Clause {
  const name = parser.variableName();
  const type = typeDeclaration(parser);
  const position = parser.take('at') ? parser.variableName() : undefined;
  parser.expect('in');
  return { clause: 'for', name, type, position, value: parser.single() };
}

function orderKey(parser: ExpressionParser): OrderKey {
  const value = parser.single();
  const descending = !parser.take('ascending') && parser.take('descending');
  const emptyGreatest = parser.take('empty') ? parser.oneOf('greatest', 'least') === 'greatest' : undefined;
  return { value, descending, emptyGreatest, collation: parser.take('collation') ? parser.string() : undefined };
}

function groupClause(parser: ExpressionParser): Clause {
  const partition = (): { value: Expr; name: Binding['name'] } => {
    const name = parser.variableName();
    parser.expect('as');
    return { value: { kind: 'variable', at: name.at, name }, name: parser.variableName() };
  };
  const partitions = parser.peek() === '$' ? parser.separated(partition) : [];
  parser.expect('by');
  const keys = parser.separated(() => ({
    value: parser.single(),
    name: parser.take('as') ? parser.variableName() : undefined,
  }));
  return { clause: 'group', partitions, keys };
}

/** OSB takes the clauses in any order. */
export function flwor(parser: ExpressionParser, at: number): Expr {
  const clauses: Clause[] = [];
  for (;;) {
    const last = parser.loose ? undefined : clauses.at(-1)?.clause;
    const binds = last !== 'where' && last !== 'order';
    if (binds && parser.take('for')) clauses.push(...parser.separated(() => forClause(parser)));
    else if (binds && parser.take('let')) {
      clauses.push(...parser.separated((): Clause => ({ clause: 'let', ...binding(parser, ':=') })));
    } else if (binds && parser.take('where')) clauses.push({ clause: 'where', value: parser.single() });
    else if (last !== 'order' && (parser.takeAll('order', 'by') || parser.takeAll('stable', 'order', 'by'))) {
      clauses.push({ clause: 'order', keys: parser.separated(() => orderKey(parser)) });
    } else if (parser.loose && parser.take('group')) clauses.push(groupClause(parser));
    else break;
  }
  parser.expect('return');
  return { kind: 'flwor', at, clauses, result: parser.single() };
}

export function quantified(parser: ExpressionParser, at: number): Expr {
  const every = parser.oneOf('some', 'every') === 'every';
  const bindings = parser.separated(() => binding(parser, 'in'));
  parser.expect('satisfies');
  return { kind: 'quantified', at, every, bindings, condition: parser.single() };
}

/** Reads from after `typeswitch (`. */
export function typeswitch(parser: ExpressionParser, at: number): Expr {
  const operand = parser.expression();
  parser.expect(')');
  const cases: TypeCase[] = [];
  for (;;) {
    const typed = (cases.length ? parser.oneOf('case', 'default') : parser.oneOf('case')) === 'case';
    const name = parser.peek() === '$' ? parser.variableName() : undefined;
    if (typed && name) parser.expect('as');
    const type = typed ? sequenceType(parser) : undefined;
    parser.expect('return');
    cases.push({ name, type, result: parser.single() });
    if (!typed) return { kind: 'typeswitch', at, operand, cases };
  }
}
