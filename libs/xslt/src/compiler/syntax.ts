import { type Expr, type Lexical, parseXPath, XQueryError } from '@busway/xquery';
import type { Tag } from '../stylesheet/tag';
import type { Env } from './value';

export const FUNCTIONS = 'http://www.w3.org/2005/xpath-functions';

/** An expression as it stands in an attribute. */
export interface Source {
  readonly text: string;
  readonly attribute: string;
  /** Where the text begins in the attribute's value. */
  readonly offset: number;
}

export interface ExpressionEnv extends Env {
  readonly source: Source;
}

/** Moves an error from its place in an expression to its place in the stylesheet. */
export function locating<T>(tag: Tag, { text, attribute, offset }: Source, action: () => T): T {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof XQueryError)) throw error;
    const earlierLines = text.split(/(?<=\n)/, (error.line ?? 1) - 1).join('');
    throw tag.locate(error, attribute, offset + earlierLines.length + (error.column ?? 1) - 1);
  }
}

export function parse(tag: Tag, source: Source): Expr {
  return locating(tag, source, () => parseXPath(source.text));
}

export function failAt({ tag, source }: ExpressionEnv, at: number, code: string, message: string): never {
  throw tag.locate(new XQueryError(code, message, 'static'), source.attribute, source.offset + at);
}

/** Oracle's processor knows these without a declaration. */
export const implicitPrefixes: Readonly<Record<string, string>> = {
  fn: FUNCTIONS,
  xs: 'http://www.w3.org/2001/XMLSchema',
};

export function namespaceOf({ prefix, at }: Lexical, unprefixed: string, env: ExpressionEnv): string {
  if (!prefix) return unprefixed;
  const uri =
    env.tag.namespaceOf(prefix) ?? (Object.hasOwn(implicitPrefixes, prefix) ? implicitPrefixes[prefix] : undefined);
  return uri ?? failAt(env, at, 'XPST0081', `The prefix "${prefix}" is not declared`);
}

function isExpr(part: object): part is Expr {
  return 'kind' in part && typeof part.kind === 'string';
}

/** Copies a syntax tree, passing each expression in it through `change`, innermost first. */
export function rewrite<T>(part: T, change: (expr: Expr) => Expr): T {
  if (typeof part !== 'object' || part === null) return part;
  if (Array.isArray(part)) return part.map((each) => rewrite(each, change)) as T;
  const copy = Object.fromEntries(Object.entries(part).map(([key, each]) => [key, rewrite(each, change)]));
  return (isExpr(copy) ? change(copy) : copy) as T;
}

export function mentions(part: unknown, test: (expr: Expr) => boolean): boolean {
  if (typeof part !== 'object' || part === null) return false;
  return (isExpr(part) && test(part)) || Object.values(part).some((each) => mentions(each, test));
}

export function isCallOf(expr: Expr, ...locals: string[]): boolean {
  return expr.kind === 'call' && locals.includes(expr.name.local);
}

const NEVER_NUMERIC =
  /^(not|boolean|true|false|contains|starts-with|ends-with|matches|exists|empty|lang|string|normalize-space)$/;

function mayBeNumeric(expr: Expr): boolean {
  if (expr.kind === 'path') return mayBeNumeric(expr.right);
  if (expr.kind === 'call') return expr.name.prefix !== '' || !NEVER_NUMERIC.test(expr.name.local);
  return !['comparison', 'logical', 'step', 'set', 'string', 'quantified', 'castable', 'instanceOf'].includes(
    expr.kind,
  );
}

/** Whether a predicate could depend on where its node stands among the others. */
export function isPositional(predicate: Expr): boolean {
  return mayBeNumeric(predicate) || mentions(predicate, (expr) => isCallOf(expr, 'position', 'last'));
}

/** The step that `//` stands for. */
export function isAnyDepth(expr: Expr): boolean {
  return (
    expr.kind === 'step' &&
    expr.axis === 'descendant-or-self' &&
    expr.test.kind === undefined &&
    !expr.predicates.length
  );
}
