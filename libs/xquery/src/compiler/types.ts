import { childrenOf, intern, Kind, type XmlNode } from '@busway/xml';
import { NodeMatcher } from '../runtime/axes';
import { finalNamespace, XS } from '../runtime/namespaces';
import { type SequenceType, sequenceType } from '../runtime/sequence-type';
import type { Lexical, NodeTest, SequenceTypeSyntax } from '../syntax/ast';
import { written } from '../syntax/markup';
import { kindsByKeyword } from '../syntax/types';
import { type AtomicType, atomicTypes, xs } from '../values/types';
import type { Generator } from './generator';

/** The types that a node with no schema has, by its kind. */
const ELEMENT_ANNOTATIONS = ['anyType', 'untyped', 'untypedAny'];
const ATTRIBUTE_ANNOTATIONS = ['anyType', 'anySimpleType', 'anyAtomicType', 'untypedAtomic'];

const isSchemaName = (g: Generator, name: Lexical): boolean => finalNamespace(g.elementNamespace(name)) === XS;

export function atomicType(g: Generator, name: Lexical): AtomicType {
  if (!isSchemaName(g, name) && g.loose) {
    g.fail(
      'XPST0051',
      `${written(name)} is a type from a schema. Use the xs: type that it restricts`,
      name.at,
      'unsupported',
    );
  }
  const type = isSchemaName(g, name) ? atomicTypes.get(name.local) : undefined;
  if (!type && g.loose && name.local === 'anySimpleType') return xs.anyAtomic;
  return type ?? g.fail('XPST0051', `${written(name)} is not an atomic type`, name.at);
}

/** OSB's dialects take any annotation, because no node here is validated. */
function annotationHolds(g: Generator, name: Lexical, kind: Kind | undefined): boolean {
  const builtIn = isSchemaName(g, name);
  if (g.loose) return true;
  const known = atomicTypes.has(name.local) || [...ELEMENT_ANNOTATIONS, ...ATTRIBUTE_ANNOTATIONS].includes(name.local);
  if (!builtIn || !known) g.fail('XPST0008', `The type ${written(name)} is not known`, name.at);
  return (kind === Kind.Element ? ELEMENT_ANNOTATIONS : ATTRIBUTE_ANNOTATIONS).includes(name.local);
}

function hasOnlyRoot(document: XmlNode, root: NodeMatcher): boolean {
  const content = childrenOf(document).filter(({ kind }) => kind <= Kind.Text);
  return content.length === 1 && root.matches(content[0]);
}

export function nodeMatcher(g: Generator, { kind, name, annotation, root, fromSchema }: NodeTest): NodeMatcher {
  let uri: string | undefined;
  if (name && name.prefix !== '*')
    uri = intern(kind === Kind.Element ? g.elementNamespace(name) : g.namespace(name, ''));
  if (fromSchema && !g.loose) g.fail('XPST0008', `No schema declares ${written(name!)}`, name!.at);
  const local = name && name.local !== '*' ? intern(name.local) : undefined;
  if (annotation && !annotationHolds(g, annotation, kind)) return new NodeMatcher(kind, local, uri, () => false);
  const rootMatcher = root && nodeMatcher(g, root);
  return new NodeMatcher(kind, local, uri, rootMatcher && ((node) => hasOnlyRoot(node, rootMatcher)));
}

function describeTest({ kind, name, root }: NodeTest): string {
  const [keyword] = [...kindsByKeyword].find(([, candidate]) => candidate === kind)!;
  return `${keyword}(${root ? describeTest(root) : name ? written(name) : ''})`;
}

export function resolveType(g: Generator, { item, occurrence }: SequenceTypeSyntax): SequenceType {
  if (item.test === 'node') return sequenceType(nodeMatcher(g, item), describeTest(item), occurrence);
  if (item.test === 'atomic') {
    if (g.loose && item.name.local === 'anyType' && isSchemaName(g, item.name))
      return sequenceType('item', 'item()', occurrence);
    const type = atomicType(g, item.name);
    return sequenceType(type, type.name, occurrence);
  }
  return item.test === 'item'
    ? sequenceType('item', 'item()', occurrence)
    : sequenceType('none', 'empty-sequence()', '');
}
