import type { Arithmetic } from '../values/arithmetic';
import type { Comparison } from '../values/compare';
import type { Expr, Lexical } from './ast';
import { flwor, quantified, typeswitch } from './flwor';
import { path } from './paths';
import { Scanner } from './scanner';
import { sequenceType } from './types';

const MAX_NESTING = 400;

const enum Level {
  Or,
  And,
  Comparison,
  Range,
  Additive,
  Multiplicative,
  Union,
  Intersection,
}

type Operator = readonly [token: string, level: Level, build: (at: number, left: Expr, right: Expr) => Expr];

const logical = (operator: 'and' | 'or', level: Level): Operator => [
  operator,
  level,
  (at, left, right) => ({ kind: 'logical', at, operator, left, right }),
];

const comparisons = (operator: Comparison, word: string): Operator[] =>
  [operator, word].map((token) => [
    token,
    Level.Comparison,
    (at, left, right) => ({ kind: 'comparison', at, operator, general: token === operator, left, right }),
  ]);

const nodeComparison = (operator: 'is' | '<<' | '>>'): Operator => [
  operator,
  Level.Comparison,
  (at, left, right) => ({ kind: 'nodeComparison', at, operator, left, right }),
];

const arithmetic = (operator: Arithmetic): Operator => [
  operator,
  operator === '+' || operator === '-' ? Level.Additive : Level.Multiplicative,
  (at, left, right) => ({ kind: 'arithmetic', at, operator, left, right }),
];

const set = (token: string, operator: 'union' | 'intersect' | 'except'): Operator => [
  token,
  operator === 'union' ? Level.Union : Level.Intersection,
  (at, left, right) => ({ kind: 'set', at, operator, left, right }),
];

/** A token stands before any that is its beginning. */
const OPERATORS: readonly Operator[] = [
  logical('or', Level.Or),
  logical('and', Level.And),
  ...(['is', '<<', '>>'] as const).map(nodeComparison),
  ...comparisons('=', 'eq'),
  ...comparisons('!=', 'ne'),
  ...comparisons('<=', 'le'),
  ...comparisons('<', 'lt'),
  ...comparisons('>=', 'ge'),
  ...comparisons('>', 'gt'),
  ['to', Level.Range, (at, left, right) => ({ kind: 'range', at, left, right })],
  ...(['+', '-', '*', 'div', 'idiv', 'mod'] as const).map(arithmetic),
  set('|', 'union'),
  set('union', 'union'),
  set('intersect', 'intersect'),
  set('except', 'except'),
];

export class ExpressionParser extends Scanner {
  preservesBoundarySpace = false;
  private depth = 0;

  nested(read: () => Expr): Expr {
    if (++this.depth > MAX_NESTING) {
      this.source.fail('XPDY0130', `Expressions are nested more than ${MAX_NESTING} deep`, this.at, 'limit');
    }
    const expr = read();
    this.depth--;
    return expr;
  }

  expression(): Expr {
    const at = this.skip();
    const items = this.separated(() => this.single());
    return items.length === 1 ? items[0] : { kind: 'sequence', at, items };
  }

  /** Reads from after an opening brace to after the closing one. */
  enclosedRest(): Expr {
    if (this.loose && this.take('}')) return { kind: 'sequence', at: this.at, items: [] };
    const inner = this.expression();
    this.expect('}');
    return inner;
  }

  single(): Expr {
    return this.nested(() => this.keywordExpression(this.skip()) ?? this.binary(Level.Or));
  }

  private keywordExpression(at: number): Expr | undefined {
    if (!'flseit'.includes(this.text[at])) return undefined;
    if (this.takeAll('if', '(')) return this.conditional(at);
    if (this.sees('for', '$') || this.sees('let', '$')) return flwor(this, at);
    if (this.sees('some', '$') || this.sees('every', '$')) return quantified(this, at);
    return this.takeAll('typeswitch', '(') ? typeswitch(this, at) : undefined;
  }

  /** A chain of `else if` is read in a loop, so that its length does not count as nesting. */
  private conditional(at: number): Expr {
    const branches: { at: number; condition: Expr; then: Expr }[] = [];
    do {
      const condition = this.expression();
      this.expect(')');
      this.expect('then');
      branches.push({ at, condition, then: this.single() });
      at = this.skip();
    } while (this.takeAll('else', 'if', '(') || (this.loose && this.takeAll('elseif', '(')));
    this.expect('else');
    return branches.reduceRight<Expr>((otherwise, branch) => ({ kind: 'if', ...branch, otherwise }), this.single());
  }

  private binary(lowest: Level): Expr {
    let left = this.typed(this.unary());
    for (let highest = Level.Intersection; ;) {
      const at = this.skip();
      const next = this.text[at];
      const operator = OPERATORS.find(([token]) => token[0] === next && this.take(token));
      if (!operator || operator[1] < lowest || operator[1] > highest) {
        this.at = at;
        return left;
      }
      const [, level, build] = operator;
      left = build(at, left, this.binary(level + 1));
      const chains = this.dialect === 'xpath' || (level !== Level.Comparison && level !== Level.Range);
      highest = chains ? level : level - 1;
    }
  }

  private typed(operand: Expr): Expr {
    const at = this.skip();
    if (!'cti'.includes(this.text[at])) return operand;
    for (const kind of ['cast', 'castable'] as const) {
      if (this.takeAll(kind, 'as')) operand = { kind, at, operand, type: this.qName(), optional: this.take('?') };
    }
    if (this.takeAll('treat', 'as')) operand = { kind: 'treat', at, operand, type: sequenceType(this) };
    return this.takeAll('instance', 'of') ? { kind: 'instanceOf', at, operand, type: sequenceType(this) } : operand;
  }

  private unary(): Expr {
    const at = this.skip();
    const sign = this.text[at];
    if (sign === '-' || sign === '+') {
      this.at++;
      return { kind: 'unary', at, negative: sign === '-', operand: this.nested(() => this.unary()) };
    }
    if (sign === 'v' && [['{'], ['lax', '{'], ['strict', '{']].some((rest) => this.sees('validate', ...rest))) {
      this.source.fail('XQST0075', '"validate" is not supported. Use a Validate action', at, 'unsupported');
    }
    return this.text.startsWith('(#', at) ? this.extension(at) : path(this);
  }

  private extension(at: number): Expr {
    const pragmas: Lexical[] = [];
    while (this.take('(#')) {
      this.rawSpace();
      pragmas.push(this.rawQName() ?? this.expected('a name'));
      if (!this.rawSpace() && !this.text.startsWith('#)', this.at)) this.expected('"#)"');
      this.rawUntil('#)', 'pragma');
    }
    this.expect('{');
    return { kind: 'extension', at, pragmas, operand: this.enclosedRest() };
  }
}
