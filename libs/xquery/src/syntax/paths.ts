import { Kind } from '@busway/xml';
import type { Axis, Expr, Lexical, NodeTest } from './ast';
import type { ExpressionParser } from './expressions';
import { directConstructor } from './markup';
import { kindsByKeyword, kindTest } from './types';

const AXES: ReadonlySet<string> = new Set<Axis>([
  'child',
  'descendant',
  'attribute',
  'self',
  'descendant-or-self',
  'following-sibling',
  'following',
  'parent',
  'ancestor',
  'preceding-sibling',
  'preceding',
  'ancestor-or-self',
]);

const CONSTRUCTED_KINDS: ReadonlyMap<string, Kind> = new Map([
  ['document', Kind.Document],
  ['element', Kind.Element],
  ['attribute', Kind.Attribute],
  ['text', Kind.Text],
  ['comment', Kind.Comment],
  ['processing-instruction', Kind.Instruction],
]);

const RESERVED_NAMES: ReadonlySet<string> = new Set(['if', 'typeswitch', 'item', 'empty-sequence']);
const NUMBER = /(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][+-]?\d+)?/y;
const STARTS_STEP = /[\w*@.$("'<\u00C0-\uFFFF]/;
const ANY_NODE: NodeTest = { test: 'node' };

function predicates(parser: ExpressionParser): Expr[] {
  const found: Expr[] = [];
  while (parser.take('[')) {
    found.push(parser.expression());
    parser.expect(']');
  }
  return found;
}

const isKindTest = (parser: ExpressionParser, { prefix, local }: Lexical): boolean =>
  !prefix && kindsByKeyword.has(local) && parser.peek() === '(';

function axisStep(parser: ExpressionParser, at: number, axis: Axis | undefined, first?: Lexical): Expr {
  parser.skip();
  const name = first ?? parser.rawQName(true) ?? parser.expected('a name');
  const test: NodeTest = isKindTest(parser, name)
    ? kindTest(parser, name.local)
    : { test: 'node', kind: axis === 'attribute' ? Kind.Attribute : Kind.Element, name };
  axis ??= test.kind === Kind.Attribute ? 'attribute' : 'child';
  return { kind: 'step', at, axis, test, predicates: predicates(parser) };
}

function computedConstructor(parser: ExpressionParser, at: number, node: Kind): Expr | undefined {
  const start = parser.skip();
  const named = node === Kind.Element || node === Kind.Attribute || node === Kind.Instruction;
  const name = named ? parser.rawQName() : undefined;
  if (!parser.take('{') || (name?.prefix && node === Kind.Instruction)) {
    parser.at = start;
    return undefined;
  }
  const computedName = named && !name ? parser.enclosedRest() : undefined;
  if (computedName) parser.expect('{');
  const content: Expr = named && parser.take('}') ? { kind: 'sequence', at, items: [] } : parser.enclosedRest();
  return { kind: 'construct', at, node, name, computedName, content };
}

/** Gives nothing if the name begins an axis step. */
function namedPrimary(parser: ExpressionParser, name: Lexical): Expr | undefined {
  const { at, prefix, local } = name;
  if (prefix === '*' || local === '*' || isKindTest(parser, name)) return undefined;
  if (parser.take('(')) {
    if (!prefix && RESERVED_NAMES.has(local))
      parser.fail(`"${local}" cannot stand here without parentheses around it`, at);
    const args = parser.peek() === ')' ? [] : parser.separated(() => parser.single());
    parser.expect(')');
    return { kind: 'call', at, name, args };
  }
  if (prefix) return undefined;
  if ((local === 'ordered' || local === 'unordered') && parser.take('{')) return parenthesized(parser.enclosedRest());
  const node = CONSTRUCTED_KINDS.get(local);
  return node === undefined ? undefined : computedConstructor(parser, at, node);
}

/** A predicate after the parentheses counts in document order, even on a reverse axis. */
function parenthesized(inner: Expr): Expr {
  return inner.kind === 'step' ? { kind: 'sequence', at: inner.at, items: [inner] } : inner;
}

function unnamedPrimary(parser: ExpressionParser, at: number): Expr {
  if (parser.peek() === '$') return { kind: 'variable', at, name: parser.variableName() };
  if (parser.seesString()) return { kind: 'string', at, value: parser.string() };
  if (parser.peek() === '<') return directConstructor(parser);
  if (parser.take('(')) {
    if (parser.take(')')) return { kind: 'sequence', at, items: [] };
    const inner = parser.expression();
    parser.expect(')');
    return parenthesized(inner);
  }
  const text = parser.rawMatch(NUMBER);
  if (!text) return parser.take('.') ? { kind: 'context', at } : parser.expected('an expression');
  if (parser.dialect === 'standard' && parser.rawMatch(/[a-zA-Z.]/y)) parser.fail('A space must follow a number', at);
  return { kind: 'number', at, text, type: /e/i.test(text) ? 'double' : text.includes('.') ? 'decimal' : 'integer' };
}

function step(parser: ExpressionParser): Expr {
  const at = parser.skip();
  if (parser.rawTake('@')) return axisStep(parser, at, 'attribute');
  if (parser.rawTake('..')) return { kind: 'step', at, axis: 'parent', test: ANY_NODE, predicates: predicates(parser) };
  const name = parser.rawQName(true);
  if (name && !name.prefix && parser.take('::')) {
    const known = AXES.has(name.local) || (name.local === 'namespace' && parser.dialect === 'xpath');
    return known ? axisStep(parser, at, name.local as Axis) : parser.fail(`There is no axis "${name.local}"`, at);
  }
  const primary = name ? namedPrimary(parser, name) : unnamedPrimary(parser, at);
  if (!primary) return axisStep(parser, at, undefined, name);
  return predicates(parser).reduce((base, predicate) => ({ kind: 'filter', at, base, predicate }), primary);
}

export function path(parser: ExpressionParser): Expr {
  const start = parser.skip();
  let left: Expr = parser.peek() === '/' ? { kind: 'root', at: start } : step(parser);
  while (parser.peek() === '/') {
    const at = parser.at++;
    if (parser.rawTake('/')) {
      const right: Expr = { kind: 'step', at, axis: 'descendant-or-self', test: ANY_NODE, predicates: [] };
      left = { kind: 'path', at, left, right };
    } else if (at === start) {
      const next = parser.peek();
      if (
        !STARTS_STEP.test(next) ||
        (next === '<' && (parser.dialect === 'xpath' || parser.sees('<<') || parser.sees('<=')))
      )
        break;
    }
    left = { kind: 'path', at, left, right: step(parser) };
  }
  return left;
}
