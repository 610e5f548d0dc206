import { attribute, Kind, Name, XMLNS_NAMESPACE, type XmlNode } from '@busway/xml';
import { type Axis, type Item, NodeMatcher, type Walk, walks } from '@busway/xquery';
import type { Run } from './run';

type Test = (node: XmlNode) => boolean;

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
  ...walks,
  namespace(node, test, found) {
    for (const each of namespacesOf(node)) walks.self(each, test, found);
  },
};

/** The nodes that pass the test, nearest first. */
export function walk(run: Run, axis: Walk, node: XmlNode, test: Test): XmlNode[] {
  const found: XmlNode[] = [];
  axis(node, new NodeMatcher(undefined, undefined, undefined, test), found);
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
