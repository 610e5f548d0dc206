import { Kind } from '@busway/xml';
import type { Expr, ExprOf } from '@busway/xquery';
import { hasAncestorOrSelf } from '../runtime/axes';
import { generate } from './expression';
import { nameOfTest, stepFrom, testCode } from './paths';
import { type ExpressionEnv, failAt, isAnyDepth, isCallOf, isPositional, mentions, parse } from './syntax';
import { convert, type Env, focusOn, withCurrent } from './value';

/** One side of a `|` in a pattern. */
export interface Alternative {
  /** Code for a `Matcher`. */
  readonly matcher: string;
  readonly priority: number;
  /** The only local name that can match, if there is one. */
  readonly local: string | undefined;
  readonly matchesAttributes: boolean;
}

function matchStep(step: ExprOf<'step'>, node: string, env: ExpressionEnv): string {
  const { program } = env;
  const { axis, test, predicates } = step;
  if (axis !== 'child' && axis !== 'attribute')
    failAt(env, step.at, 'XTSE0340', `A pattern cannot use the ${axis} axis`);
  const conditions = [testCode(step, node, env)];
  if (axis === 'attribute') conditions.push(`${node}.kind===${Kind.Attribute}`);
  else if (test.kind === undefined)
    conditions.push(`${node}.kind!==${Kind.Attribute}&&${node}.kind!==${Kind.Document}`);
  if (predicates.length) conditions.push(`(${program.place(env.tag)},true)`);

  if (!predicates.some(isPositional)) {
    const inner = { ...env, focus: focusOn(node) };
    conditions.push(...predicates.map((predicate) => convert(generate(predicate, inner), 'boolean', program)));
  } else {
    const siblings = `new Set(${stepFrom({ code: `${node}.parent`, type: 'node' }, step, env).code})`;
    const varies = mentions(
      step,
      (expr) => (expr.kind === 'variable' && env.variables.size > 0) || isCallOf(expr, 'current'),
    );
    const selected = varies ? siblings : `run.memoized(${program.use(step)},${node}.parent,()=>${siblings})`;
    conditions.push(`${node}.parent!==null&&${selected}.has(${node})`);
  }
  return conditions.join('&&');
}

function match(pattern: Expr, node: string, env: ExpressionEnv): string {
  const { program } = env;
  if (pattern.kind === 'root') return `${node}.kind===${Kind.Document}`;
  if (pattern.kind === 'step') return matchStep(pattern, node, env);
  if (isCallOf(pattern, 'id', 'key')) {
    return `${convert(generate(pattern, { ...env, focus: focusOn(node) }), 'nodes', program)}.includes(${node})`;
  }
  if (pattern.kind !== 'path') return failAt(env, pattern.at, 'XTSE0340', `"${env.source.text}" is not a pattern`);
  if (isAnyDepth(pattern.right)) {
    const above = program.fresh();
    return program.call(hasAncestorOrSelf, node, `${above}=>${match(pattern.left, above, env)}`);
  }
  return `${match(pattern.right, node, env)}&&${node}.parent!==null&&${match(pattern.left, `${node}.parent`, env)}`;
}

function defaultPriority(pattern: Expr, env: ExpressionEnv): number {
  if (pattern.kind === 'root' && !env.tag.isVersion1) return -0.5;
  if (pattern.kind !== 'step' || pattern.predicates.length) return 0.5;
  const { local, uri } = nameOfTest(pattern.test, env);
  return -0.25 * (Number(local === undefined) + Number(uri === undefined));
}

function sides(pattern: Expr): Expr[] {
  return pattern.kind === 'set' && pattern.operator === 'union'
    ? [...sides(pattern.left), ...sides(pattern.right)]
    : [pattern];
}

export function compileAlternatives(text: string, attribute: string, outer: Env): Alternative[] {
  const source = { text, attribute, offset: 0 };
  const node = outer.program.fresh();
  const env = { ...withCurrent(outer, focusOn(node)), source };
  return sides(parse(env.tag, source)).map((pattern) => {
    const last = pattern.kind === 'path' ? pattern.right : pattern;
    return {
      matcher: `(run,${node})=>${match(pattern, node, env)}`,
      priority: defaultPriority(pattern, env),
      local: last.kind === 'step' ? nameOfTest(last.test, env).local : undefined,
      matchesAttributes: last.kind !== 'step' || last.axis === 'attribute',
    };
  });
}

/** Code for a `Matcher`, or for `undefined` if the instruction does not have the attribute. */
export function compilePattern(attribute: string, env: Env): string {
  const text = env.tag.get(attribute);
  if (text === undefined) return 'undefined';
  const matchers = compileAlternatives(text, attribute, env).map(({ matcher }) => matcher);
  return matchers.length === 1
    ? matchers[0]
    : `(run,node)=>${matchers.map((matcher) => `(${matcher})(run,node)`).join('||')}`;
}
