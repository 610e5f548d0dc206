import { Kind, type XmlNode } from '@busway/xml';
import { fail, type Sequence } from '@busway/xquery';
import type { Matcher } from './rules';
import type { Run } from './run';
import { inDocumentOrder, itemToString } from './values';

export interface KeyDefinition {
  readonly matches: Matcher;
  use(run: Run, node: XmlNode): Sequence;
}

type Index = Map<string, XmlNode[]>;

/** The `xsl:key` declarations of one name. Each tree is indexed when it is first searched. */
export class Key {
  readonly definitions: KeyDefinition[] = [];
  /** Set by the compiler if a pattern could match an attribute. */
  matchesAttributes = false;

  find(run: Run, values: Sequence, root: XmlNode): readonly XmlNode[] {
    const indexes = run.memo<XmlNode, Index | null>(this);
    if (!indexes.has(root)) {
      const { place } = run;
      indexes.set(root, null);
      indexes.set(root, this.index(run, root, new Map()));
      run.place = place;
    }
    const index = indexes.get(root) ?? fail('XTDE0640', 'A key depends on itself');
    if (values.length === 1) return index.get(itemToString(values[0])) ?? [];
    return inDocumentOrder([...new Set(values.map(itemToString))].flatMap((value) => index.get(value) ?? []));
  }

  private index(run: Run, node: XmlNode, index: Index): Index {
    run.evaluation.tick();
    for (const { matches, use } of this.definitions) {
      for (const value of matches(run, node) ? use(run, node).map(itemToString) : []) {
        const nodes = index.get(value);
        if (!nodes) index.set(value, [node]);
        else if (nodes.at(-1) !== node) nodes.push(node);
      }
    }
    if (this.matchesAttributes && node.kind === Kind.Element)
      for (const each of node.attributes) this.index(run, each, index);
    for (let child = node.firstChild; child; child = child.next) this.index(run, child, index);
    return index;
  }
}
