import { attribute, Kind, Name, XMLNS_NAMESPACE, type XmlNode } from '@busway/xml';
import type { Axis, Item } from '@busway/xquery';
import type { Run } from './run';

type Test = (node: XmlNode) => boolean;
/** Adds the nodes that pass the test, nearest first. */
type Walk = (node: XmlNode, test: Test, found: XmlNode[]) => void;

const self: Walk = (node, test, found) => void (test(node) && found.push(node));

const descendant: Walk = (node, test, found) => {
  for (let child = node.firstChild; child; child = child.next) descendantOrSelf(child, test, found);
};

const descendantOrSelf: Walk = (node, test, found) => {
  self(node, test, found);
  descendant(node, test, found);
};

const backwards: Walk = (node, test, found) => {
  for (let child = node.lastChild; child; child = child.previous) backwards(child, test, found);
  self(node, test, found);
};

function chain(first: (node: XmlNode) => XmlNode | null, link: 'next' | 'previous' | 'parent'): Walk {
  return (node, test, found) => {
    for (let other = first(node); other; other = other[link]) if (test(other)) found.push(other);
  };
}

/** The tree has no namespace nodes. They are made here, as attributes in the `xmlns` namespace, once for each element. */
const namespaceNodes = new WeakMap<XmlNode, XmlNode[]>();

function namespacesOf(parent: XmlNode): XmlNode[] {
  if (parent.kind !== Kind.Element) return [];
  if (!namespaceNodes.has(parent)) {
    const make = ([prefix, uri]: [string, string]): XmlNode => Object.assign(namespaceNode(prefix, uri), { parent });
    namespaceNodes.set(parent, [...parent.namespacesInScope()].map(make));
  }
  return namespaceNodes.get(parent)!;
}

export function namespaceNode(prefix: string, uri: string): XmlNode {
  return attribute(new Name(XMLNS_NAMESPACE, prefix), uri);
}

export const axes: Readonly<Record<Axis, Walk>> = {
  self,
  descendant,
  'descendant-or-self': descendantOrSelf,
  child: chain((node) => node.firstChild, 'next'),
  'following-sibling': chain((node) => node.next, 'next'),
  'preceding-sibling': chain((node) => node.previous, 'previous'),
  ancestor: chain((node) => node.parent, 'parent'),
  'ancestor-or-self': chain((node) => node, 'parent'),
  parent: (node, test, found) => void (node.parent && self(node.parent, test, found)),
  attribute: (node, test, found) => node.attributes.forEach((each) => self(each, test, found)),
  namespace: (node, test, found) => namespacesOf(node).forEach((each) => self(each, test, found)),
  following(node, test, found) {
    if (node.kind === Kind.Attribute && node.parent) descendant(node.parent, test, found);
    for (let level: XmlNode | null = node; level; level = level.parent) {
      for (let other = level.next; other; other = other.next) descendantOrSelf(other, test, found);
    }
  },
  preceding(node, test, found) {
    for (let level: XmlNode | null = node; level; level = level.parent) {
      for (let other = level.previous; other; other = other.previous) backwards(other, test, found);
    }
  },
};

export function walk(run: Run, axis: Walk, node: XmlNode, test: Test): XmlNode[] {
  const found: XmlNode[] = [];
  axis(node, test, found);
  run.evaluation.tick(1 + (found.length >> 4));
  return found;
}

/** `following-sibling::x[1]` and its mirror, without a walk to the end. */
export function nearestSibling(node: XmlNode, link: 'next' | 'previous', test: Test): XmlNode[] {
  for (let other = node[link]; other; other = other[link]) if (test(other)) return [other];
  return [];
}

export function fromEach(run: Run, nodes: readonly XmlNode[], step: (node: XmlNode) => readonly XmlNode[]): XmlNode[] {
  const found: XmlNode[] = [];
  run.evaluation.tick(nodes.length >> 2);
  for (const node of nodes) for (const each of step(node)) found.push(each);
  return found;
}

export function filter<T extends Item>(
  run: Run,
  items: readonly T[],
  keeps: (item: T, position: number, size: number) => boolean,
): T[] {
  const kept: T[] = [];
  run.evaluation.tick(1 + (items.length >> 2));
  for (let index = 0; index < items.length; index++)
    if (keeps(items[index], index + 1, items.length)) kept.push(items[index]);
  return kept;
}

export function childElements(nodes: readonly XmlNode[], local: string, uri: string): XmlNode[] {
  const found: XmlNode[] = [];
  for (let index = 0; index < nodes.length; index++) nodes[index].elements(local, uri, found);
  return found;
}

export function childValues(nodes: readonly XmlNode[], local: string, uri: string): string[] {
  const found: string[] = [];
  for (let index = 0; index < nodes.length; index++) nodes[index].childValues(local, uri, found);
  return found;
}

export function firstChildValue(nodes: readonly XmlNode[], local: string, uri: string): string | undefined {
  for (let index = 0; index < nodes.length; index++) {
    const value = nodes[index].childValue(local, uri);
    if (value !== undefined) return value;
  }
  return undefined;
}

export function hasAncestorOrSelf(node: XmlNode | null, test: Test): boolean {
  for (; node; node = node.parent) if (test(node)) return true;
  return false;
}
