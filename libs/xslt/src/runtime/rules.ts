import { childrenOf, Kind, type XmlNode } from '@busway/xml';
import { fail, type Item, type Sequence } from '@busway/xquery';
import type { Sink } from './result';
import type { Parameters, Run } from './run';
import { asNode } from './values';

export type Template = (
  run: Run,
  item: Item | undefined,
  position: number,
  size: number,
  out: Sink,
  parameters: Parameters,
) => void;
export type Matcher = (run: Run, node: XmlNode) => boolean;

export interface Rule {
  /** The only local name that can match, if there is one. */
  readonly local: string | undefined;
  readonly precedence: number;
  readonly lowestImported: number;
  readonly priority: number;
  readonly matches: Matcher;
  readonly body: Template;
}

export class Mode {
  /** Best first. Of two that tie, the later wins. */
  private readonly rules: Rule[] = [];
  private readonly byName = new Map<string, Rule[]>();
  private anyName: Rule[] = [];

  add(rule: Rule): void {
    this.rules.unshift(rule);
  }

  /** Is called once, after the last rule is added. */
  index(): void {
    const { rules } = this;
    rules.sort((a, b) => b.precedence - a.precedence || b.priority - a.priority);
    const candidates = (local?: string): Rule[] =>
      rules.filter((rule) => rule.local === undefined || rule.local === local);
    this.anyName = candidates();
    for (const { local } of rules)
      if (local !== undefined && !this.byName.has(local)) this.byName.set(local, candidates(local));
  }

  apply(run: Run, items: Sequence, out: Sink, parameters: Parameters): void {
    const { rule: outerRule, mode: outerMode } = run;
    run.mode = this;
    for (let index = 0; index < items.length; index++) {
      const node = asNode(items[index]);
      const rules = this.byName.get(node.name.local) ?? this.anyName;
      let at = 0;
      while (at < rules.length && !rules[at].matches(run, node)) at++;
      if (at === rules.length) this.builtIn(run, node, out, parameters);
      else (run.rule = rules[at]).body(run, node, index + 1, items.length, out, parameters);
    }
    run.rule = outerRule;
    run.mode = outerMode;
  }

  private builtIn(run: Run, node: XmlNode, out: Sink, parameters: Parameters): void {
    if (node.kind === Kind.Text || node.kind === Kind.Attribute) out.appendText(node.stringValue);
    else if (node.kind <= Kind.Element) {
      run.enter();
      this.apply(run, childrenOf(node), out, parameters);
      run.depth--;
    }
  }

  /** `xsl:apply-imports` or `xsl:next-match`. */
  static overridden(onlyImported: boolean): Template {
    return (run, item, position, size, out, parameters) => {
      const { rule: current, mode } = run;
      if (!current || !mode) return fail('XTDE0560', 'There is no current template rule');
      const node = asNode(item);
      const isEligible = ({ precedence }: Rule): boolean =>
        !onlyImported || (precedence < current.precedence && precedence >= current.lowestImported);
      run.rule = mode.rules
        .slice(mode.rules.indexOf(current) + 1)
        .find((rule) => isEligible(rule) && rule.matches(run, node));
      if (run.rule) run.rule.body(run, node, position, size, out, parameters);
      else mode.builtIn(run, node, out, parameters);
      run.rule = current;
    };
  }
}
