import { attribute, bind, element, Name, serialize, type XmlNode } from '@busway/xml';
import { clark, DefinitionError, type QName } from '../documents';
import { SOAP_ENCODING, XSD } from '../namespaces';
import { type Global, type Globals, referenceIn, type SchemaSource, type SymbolSpace } from '../xsd/globals';

/** Holds the element that stands for a type, since libxml2 validates only documents. */
export const TYPED_ROOT = new Name('urn:busway:validation', 'typed', 'busway');

export interface SchemaFiles {
  readonly main: string;
  readonly files: ReadonlyMap<string, { readonly text: string; readonly document?: string }>;
}

function referencesOf({ node, source }: Global, heads: boolean): [SymbolSpace, QName][] {
  return [node, ...node.descendants(undefined, XSD)].flatMap((inner) =>
    inner.attributes.flatMap(({ name: { uri, local }, stringValue }) => {
      const isType = ['type', 'base', 'itemType', 'memberTypes'].includes(local);
      if (uri || !(isType || local === 'ref' || local === 'substitutionGroup')) return [];
      if (heads && local !== 'base' && local !== 'substitutionGroup') return [];
      const space = isType ? 'type' : (inner.name.local as SymbolSpace);
      const names = (stringValue.match(/\S+/g) ?? []).flatMap((text) =>
        heads && !inner.resolveName(text) ? [] : referenceIn(inner, text, source),
      );
      return names.filter((name) => name.uri !== XSD).map((name): [SymbolSpace, QName] => [space, name]);
    }),
  );
}

/**
 * What a message of `start` can use: all that it refers to, then the derived types, substitutes and targets of
 * wildcards, as far as those are whole. So a flaw elsewhere in the schemas does no harm.
 */
function usable(globals: Globals, start: Global): Set<Global> {
  const found = new Set<Global>();
  const add = (first: Global): void => {
    const added = new Set([first]);
    for (const global of added) {
      for (const [space, name] of referencesOf(global, false)) {
        const target = globals.get(space, name);
        if (!target) throw globals.notDefined(space, name, global.source.document, global.node);
        if (!found.has(target)) added.add(target);
      }
    }
    for (const global of added) found.add(global);
  };
  add(start);
  const others = new Map(globals.all().map((global) => [global, referencesOf(global, true)]));
  const isOpen = ({ node }: Global): boolean =>
    node
      .descendants(undefined, XSD)
      .some((inner) => inner.name.local.startsWith('any') && inner.attribute('processContents') !== 'skip') ||
    [node, ...node.descendants('element', XSD)].some((inner) => /(^|:)anyType$/.test(inner.attribute('type') ?? ''));
  for (let size = 0; size < found.size;) {
    size = found.size;
    const open = [...found].some(isOpen);
    for (const [other, heads] of others) {
      const derives = heads.some(([space, name]) => space === other.space && found.has(globals.get(space, name)!));
      if (found.has(other) || !(open || derives)) continue;
      others.delete(other);
      try {
        add(other);
      } catch (error) {
        if (!(error instanceof DefinitionError)) throw error;
      }
    }
  }
  return found;
}

const plain = (local: string, value: string): XmlNode => attribute(new Name('', local), value);

/** A copy without what libxml2 refuses and OSB lets pass. */
function tolerable(original: XmlNode): XmlNode {
  const copy = original.copy();
  for (const annotation of copy.descendants('annotation', XSD)) annotation.remove();
  for (const node of [copy, ...copy.descendants(undefined, XSD)]) {
    node.attributes.find(({ name }) => name.is('', 'id'))?.remove();
    const local = node.attribute('name');
    if (local && local !== local.trim()) node.setAttribute(plain('name', local.trim()));
    if (node.name.local === 'element' && node.resolveName(node.attribute('ref') ?? '')?.uri === XSD) {
      node.attributes.find(({ name }) => name.local === 'ref')!.remove();
      node.rename(new Name(XSD, 'any', node.name.prefix));
      node.setAttribute(plain('namespace', XSD));
      node.setAttribute(plain('processContents', 'skip'));
    }
    const isArray =
      node.name.local === 'restriction' &&
      clark(node.resolveName(node.attribute('base') ?? '') ?? node.name) === `{${SOAP_ENCODING}}Array`;
    if (isArray) {
      node.removeChildren();
      node.rename(new Name(XSD, 'extension', node.name.prefix));
    }
  }
  return copy;
}

function schemaElement(
  local: string,
  attributes: Record<string, string | undefined>,
  content: XmlNode[] = [],
): XmlNode {
  const given = Object.entries(attributes).flatMap(([name, value]) => (value ? plain(name, value) : []));
  return element(new Name(XSD, local, 'busway-xs'), [...given, ...content]);
}

/**
 * libxml2 reads each namespace from one file and refuses a name that is defined twice. So every namespace gets one
 * file that includes its sources, every source imports all the namespaces, and each definition is written once.
 */
export function schemaFilesFor(globals: Globals, space: 'element' | 'type', name: QName): SchemaFiles {
  const start = globals.get(space, name);
  const bySource = new Map<SchemaSource, XmlNode[]>();
  for (const { source, node } of start ? usable(globals, start) : []) {
    if (!bySource.has(source)) bySource.set(source, []);
    bySource.get(source)!.push(tolerable(node));
  }
  const namespaces = [...new Set([...bySource.keys()].map((source) => source.targetNamespace))];
  const fileOf = (namespace: string): string => `namespace${namespaces.indexOf(namespace)}`;
  const imports = (own: string, located: boolean): XmlNode[] =>
    namespaces
      .filter((namespace) => namespace !== own)
      .map((namespace) =>
        schemaElement('import', { namespace, schemaLocation: located ? fileOf(namespace) : undefined }),
      );

  const files = new Map<string, { text: string; document?: string }>();
  const includes = new Map(namespaces.map((namespace) => [namespace, [] as XmlNode[]]));
  for (const [{ node, document, targetNamespace }, definitions] of bySource) {
    const kept = ['targetNamespace', 'elementFormDefault', 'attributeFormDefault', 'blockDefault'];
    const attributes = Object.fromEntries(kept.map((local) => [local, node.attribute(local)]));
    const schemaLocation = `source${files.size}`;
    const text = serialize(schemaElement('schema', attributes, [...imports(targetNamespace, false), ...definitions]));
    files.set(schemaLocation, { text, document });
    includes.get(targetNamespace)!.push(schemaElement('include', { schemaLocation }));
  }
  for (const [targetNamespace, content] of includes) {
    files.set(fileOf(targetNamespace), { text: serialize(schemaElement('schema', { targetNamespace }, content)) });
  }
  const content = imports(TYPED_ROOT.uri, true);
  if (space === 'type') {
    const root = schemaElement('element', {
      name: TYPED_ROOT.local,
      type: name.uri ? `t:${name.local}` : name.local,
      nillable: 'true',
    });
    root.scope = name.uri ? bind(null, 't', name.uri) : null;
    content.push(root);
  }
  return { main: serialize(schemaElement('schema', { targetNamespace: TYPED_ROOT.uri }, content)), files };
}
