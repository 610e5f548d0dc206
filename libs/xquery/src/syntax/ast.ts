import type { Kind } from '@busway/xml';
import type { Arithmetic } from '../values/arithmetic';
import type { Comparison } from '../values/compare';

/**
 * A name as written. Prefixes are resolved by the compiler, because a start tag may declare one after its use.
 * Every `at` is an offset into the source.
 */
export interface Lexical {
  readonly prefix: string;
  readonly local: string;
  readonly at: number;
}

export type Axis =
  | 'child'
  | 'descendant'
  | 'attribute'
  | 'self'
  | 'descendant-or-self'
  | 'following-sibling'
  | 'following'
  | 'parent'
  | 'ancestor'
  | 'preceding-sibling'
  | 'preceding'
  | 'ancestor-or-self'
  | 'namespace';

export interface NodeTest {
  readonly test: 'node';
  /** Missing for `node()`. A name test has the principal kind of its axis. */
  readonly kind?: Kind;
  /** The prefix, the local part or both may be `*`. */
  readonly name?: Lexical;
  /** The `T` of `element(a, T)`. */
  readonly annotation?: Lexical;
  /** The test inside `document-node(…)`. */
  readonly root?: NodeTest;
  /** Written as `schema-element(…)` or `schema-attribute(…)`. */
  readonly fromSchema?: boolean;
}

export type ItemTest =
  NodeTest | { readonly test: 'item' | 'empty' } | { readonly test: 'atomic'; readonly name: Lexical };

export interface SequenceTypeSyntax {
  readonly item: ItemTest;
  readonly occurrence: '' | '?' | '*' | '+';
}

export interface Binding {
  readonly name: Lexical;
  readonly type?: SequenceTypeSyntax;
  readonly value: Expr;
}

export interface OrderKey {
  readonly value: Expr;
  readonly descending: boolean;
  readonly emptyGreatest?: boolean;
  readonly collation?: string;
}

export type Clause =
  | ({ readonly clause: 'for'; readonly position?: Lexical } & Binding)
  | ({ readonly clause: 'let' } & Binding)
  | { readonly clause: 'where'; readonly value: Expr }
  | { readonly clause: 'order'; readonly keys: readonly OrderKey[] }
  /** BEA's `group $item as $partition by key as $name`. */
  | {
      readonly clause: 'group';
      readonly partitions: readonly { readonly value: Expr; readonly name: Lexical }[];
      readonly keys: readonly { readonly value: Expr; readonly name?: Lexical }[];
    };

export interface TypeCase {
  readonly name?: Lexical;
  /** Missing for the default, which comes last. */
  readonly type?: SequenceTypeSyntax;
  readonly result: Expr;
}

export interface DirectAttribute {
  readonly name: Lexical;
  readonly parts: readonly (string | Expr)[];
  /** BEA's `a?="…"`: left out when empty. */
  readonly optional: boolean;
}

interface Shapes {
  string: { value: string };
  number: { text: string; type: 'integer' | 'decimal' | 'double' };
  variable: { name: Lexical };
  context: object;
  /** The document that holds the context node: a leading `/`. */
  root: object;
  /** Parentheses around one expression leave no node, except around an axis step. */
  sequence: { items: readonly Expr[] };
  range: { left: Expr; right: Expr };
  arithmetic: { operator: Arithmetic; left: Expr; right: Expr };
  unary: { negative: boolean; operand: Expr };
  /** `general` is `=` as opposed to `eq`. */
  comparison: { operator: Comparison; general: boolean; left: Expr; right: Expr };
  nodeComparison: { operator: 'is' | '<<' | '>>'; left: Expr; right: Expr };
  logical: { operator: 'and' | 'or'; left: Expr; right: Expr };
  set: { operator: 'union' | 'intersect' | 'except'; left: Expr; right: Expr };
  /** `left/right`. `//` is written out as a `descendant-or-self::node()` step. */
  path: { left: Expr; right: Expr };
  step: { axis: Axis; test: NodeTest; predicates: readonly Expr[] };
  filter: { base: Expr; predicate: Expr };
  call: { name: Lexical; args: readonly Expr[] };
  if: { condition: Expr; then: Expr; otherwise: Expr };
  flwor: { clauses: readonly Clause[]; result: Expr };
  quantified: { every: boolean; bindings: readonly Binding[]; condition: Expr };
  typeswitch: { operand: Expr; cases: readonly TypeCase[] };
  instanceOf: { operand: Expr; type: SequenceTypeSyntax };
  treat: { operand: Expr; type: SequenceTypeSyntax };
  cast: { operand: Expr; type: Lexical; optional: boolean };
  castable: { operand: Expr; type: Lexical; optional: boolean };
  /** An expression under pragmas, none of which has any effect. */
  extension: { pragmas: readonly Lexical[]; operand: Expr };
  element: {
    name: Lexical;
    namespaces: readonly (readonly [prefix: string, uri: string])[];
    attributes: readonly DirectAttribute[];
    content: readonly (string | Expr)[];
    /** BEA's `<a?>`: left out when empty. */
    optional: boolean;
  };
  /** A computed constructor, or a direct comment or processing instruction. */
  construct: { node: Kind; name?: Lexical; computedName?: Expr; content: Expr };
}

export type ExprOf<K extends keyof Shapes> = { readonly kind: K; readonly at: number } & Readonly<Shapes[K]>;
export type Expr = { [K in keyof Shapes]: ExprOf<K> }[keyof Shapes];

export interface VariableDeclaration {
  readonly name: Lexical;
  readonly type?: SequenceTypeSyntax;
  /** Missing if external. */
  readonly value?: Expr;
}

export interface FunctionDeclaration {
  readonly name: Lexical;
  readonly parameters: readonly { readonly name: Lexical; readonly type?: SequenceTypeSyntax }[];
  readonly type?: SequenceTypeSyntax;
  /** Missing if external. */
  readonly body?: Expr;
}

export interface ModuleSyntax {
  /** The target namespace of a library module. */
  namespace?: string;
  /** Prefixes declared by the prolog. */
  readonly namespaces: Map<string, string>;
  /** By the words of the declaration, such as `boundary-space` or `default element`. */
  readonly settings: Map<string, string>;
  readonly imports: { readonly namespace: string; readonly locations: readonly string[]; readonly at: number }[];
  readonly options: Lexical[];
  readonly variables: VariableDeclaration[];
  readonly functions: FunctionDeclaration[];
  body?: Expr;
}
