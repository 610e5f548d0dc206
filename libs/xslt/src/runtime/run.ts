import { Kind, NO_NAME, XmlNode } from '@busway/xml';
import { type Evaluation, exceed, fail, type Host, type Item, type Sequence } from '@busway/xquery';
import type { XsltInput } from '../api';
import type { Mode, Rule } from './rules';

export const MAX_DEPTH = 2000;
const MAX_TAIL_CALLS = 1_000_000;

/** By the property name that the compiler gave each parameter. */
export type Parameters = Readonly<Record<string, Sequence>>;

export interface Global {
  readonly name: string;
  /** Is set when the generated code is linked. */
  evaluate?(run: Run): Sequence;
}

export interface Group {
  readonly items: Item[];
  readonly key: Item | undefined;
}

/** Abandons a pass that has to wait. The next pass finds the answer on record. */
export class Suspension {
  constructor(readonly pending: Promise<unknown>) {}
}

export function newDocument(): XmlNode {
  return new XmlNode(Kind.Document, NO_NAME, null, null);
}

/** The state of one pass of a transformation. */
export class Run {
  /** For functions that XPath 2.0 calls, which are not handed the run. A pass never yields, so this is safe. */
  static active: Run | undefined;

  readonly result = newDocument();
  /** The index of the instruction that is running, to place errors. */
  place = 0;
  depth = 0;
  rule: Rule | undefined;
  mode: Mode | undefined;
  tunnel: Parameters = {};
  group: Group | undefined;
  regexGroups: readonly (string | undefined)[] = [];
  /** Text whose escaping is disabled, by the comment that holds its place in the result. */
  rawTexts: Map<string, string> | undefined;
  private memos: Map<unknown, Map<unknown, unknown>> | undefined;
  private globals: Map<Global, Sequence | null> | undefined;
  private answersUsed = 0;

  constructor(
    readonly input: XsltInput,
    readonly source: XmlNode,
    readonly evaluation: Evaluation,
    /** What the outside has answered so far, which all passes share. */
    private readonly answers: unknown[],
  ) {}

  get host(): Host {
    return this.evaluation.host;
  }

  /** The caller lowers `depth` again. */
  enter(): void {
    if (++this.depth > MAX_DEPTH) exceed(`Templates and functions are nested deeper than the limit of ${MAX_DEPTH}`);
    this.evaluation.tick();
  }

  tailCall(count: number): void {
    if (count > MAX_TAIL_CALLS) exceed(`A template has called itself more than the limit of ${MAX_TAIL_CALLS} times`);
    this.evaluation.tick();
  }

  global(global: Global): Sequence {
    const globals = (this.globals ??= new Map<Global, Sequence | null>());
    let value = globals.get(global);
    if (value === null) fail('XTDE0640', `The value of $${global.name} depends on itself`);
    if (value) return value;
    const { place, tunnel } = this;
    globals.set(global, null);
    this.tunnel = {};
    globals.set(global, (value = global.evaluate!(this)));
    this.place = place;
    this.tunnel = tunnel;
    return value;
  }

  /** A table that lasts for this pass. */
  memo<K, V>(owner: unknown): Map<K, V> {
    const memos = (this.memos ??= new Map());
    if (!memos.has(owner)) memos.set(owner, new Map());
    return memos.get(owner);
  }

  memoized<K, V>(owner: unknown, key: K, compute: () => V): V {
    const memo = this.memo<K, V>(owner);
    if (!memo.has(key)) memo.set(key, compute());
    return memo.get(key)!;
  }

  /** Does something outside once, however many passes there are. */
  outside<T>(act: () => T | Promise<T>): T {
    if (this.answersUsed === this.answers.length) {
      const answer = act();
      if (answer instanceof Promise) throw new Suspension(answer);
      this.answers.push(answer);
    }
    return this.answers[this.answersUsed++] as T;
  }
}
