import { Kind, XmlNode } from '@busway/xml';
import { fail } from '../error';
import type { Axis } from '../syntax/ast';
import { describe, isNode, type Item, type Sequence, stringValue } from '../values/item';
import { checkCount, type Evaluation } from './evaluation';

/** What is missing matches anything. Names are interned. */
export class NodeMatcher {
  constructor(
    readonly kind?: Kind,
    readonly local?: string,
    readonly uri?: string,
    /** A further condition. */
    readonly also?: (node: XmlNode) => boolean,
  ) {}

  matches(node: XmlNode): boolean {
    return (
      (this.kind === undefined || node.kind === this.kind) &&
      (this.local === undefined || node.name.local === this.local) &&
      (this.uri === undefined || node.name.uri === this.uri) &&
      (this.also === undefined || this.also(node))
    );
  }

  get isElementName(): boolean {
    return this.kind === Kind.Element && !this.also;
  }
}

/** Appends the matching nodes in the order of the axis. */
export type Walk = (node: XmlNode, test: NodeMatcher, found: XmlNode[]) => void;

const self: Walk = (node, test, found) => {
  if (test.matches(node)) found.push(node);
};

const descendant: Walk = (node, test, found) => {
  if (test.isElementName) node.descendants(test.local, test.uri, found);
  else for (let child = node.firstChild; child; child = child.next) descendantOrSelf(child, test, found);
};

const descendantOrSelf: Walk = (node, test, found) => {
  self(node, test, found);
  descendant(node, test, found);
};

const backwards: Walk = (node, test, found) => {
  for (let child = node.lastChild; child; child = child.previous) backwards(child, test, found);
  self(node, test, found);
};

const chain =
  (link: 'parent' | 'next' | 'previous', visit: Walk): Walk =>
  (node, test, found) => {
    for (let other = node[link]; other; other = other[link]) visit(other, test, found);
  };

const ancestor = chain('parent', self);
const laterTrees = chain('next', descendantOrSelf);
const earlierTrees = chain('previous', backwards);

export const walks: Readonly<Record<Exclude<Axis, 'namespace'>, Walk>> = {
  self,
  descendant,
  'descendant-or-self': descendantOrSelf,
  ancestor,
  'following-sibling': chain('next', self),
  'preceding-sibling': chain('previous', self),
  child(node, test, found) {
    if (test.isElementName) node.elements(test.local, test.uri, found);
    else for (let child = node.firstChild; child; child = child.next) self(child, test, found);
  },
  attribute(node, test, found) {
    for (const attribute of node.attributes) self(attribute, test, found);
  },
  parent(node, test, found) {
    if (node.parent) self(node.parent, test, found);
  },
  'ancestor-or-self'(node, test, found) {
    self(node, test, found);
    ancestor(node, test, found);
  },
  following(node, test, found) {
    if (node.kind === Kind.Attribute && node.parent) descendant(node.parent, test, found);
    for (let from: XmlNode | null = node; from; from = from.parent) laterTrees(from, test, found);
  },
  preceding(node, test, found) {
    for (let from: XmlNode | null = node; from; from = from.parent) earlierTrees(from, test, found);
  },
};

export function pathStart(item: Item): XmlNode {
  return isNode(item) ? item : fail('XPTY0019', `A path must start from a node, not from ${describe(item)}`);
}

/** Sorts and drops duplicates. The argument is left as it is. */
export function documentOrder(nodes: readonly XmlNode[]): readonly XmlNode[] {
  let index = 1;
  while (index < nodes.length && XmlNode.compareOrder(nodes[index - 1], nodes[index]) < 0) index++;
  return index >= nodes.length ? nodes : [...new Set(nodes)].sort(XmlNode.compareOrder);
}

/** `inOrder` says that what is found from several nodes needs no sorting. */
export function stepFrom(items: Sequence, walk: Walk, test: NodeMatcher, inOrder: boolean, run: Evaluation): Sequence {
  const found: XmlNode[] = [];
  for (const item of items) {
    walk(pathStart(item), test, found);
    checkCount(found.length);
    run.tick();
  }
  return inOrder || items.length < 2 ? found : documentOrder(found);
}

/** The string values of a child step, with no node built where that can be avoided. */
export function childTexts(items: Sequence, test: NodeMatcher, inOrder: boolean, run: Evaluation): string[] {
  if (!inOrder && items.length > 1) return stepFrom(items, walks.child, test, false, run).map(stringValue);
  const found: string[] = [];
  for (const item of items) pathStart(item).childValues(test.local!, test.uri!, found);
  return found;
}

/** What a path whose last step is any expression gives. */
export function pathResult(items: Sequence): Sequence {
  if (items.every(isNode)) return documentOrder(items);
  return items.some(isNode) ? fail('XPTY0018', 'The last step of a path gives both nodes and values') : items;
}

/** OSB starts `/a` and `//a` at the top of the tree even if that is an element. */
export function rootOf(item: Item, run: Evaluation): XmlNode {
  const { root } = pathStart(item);
  return root.kind === Kind.Document || run.loose ? root : fail('XPDY0050', 'The tree has no document node for "/"');
}

export function combine(operator: 'union' | 'intersect' | 'except', left: XmlNode[], right: XmlNode[]): Sequence {
  if (operator === 'union') return documentOrder(left.concat(right));
  const others = new Set(right);
  return documentOrder(left.filter((node) => others.has(node) === (operator === 'intersect')));
}
