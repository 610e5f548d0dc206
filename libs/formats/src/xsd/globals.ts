import { attribute, Name, type XmlNode } from '@busway/xml';
import {
  clark,
  DefinitionError,
  type Documents,
  type MissingLink,
  type QName,
  type SourceDocument,
} from '../documents';
import { WSDL, XSD } from '../namespaces';
import { wellKnownSchema } from './well-known';

/** One `xs:schema`. A schema with no namespace is a source of its own for each namespace that includes it. */
export interface SchemaSource {
  readonly document: string;
  readonly node: XmlNode;
  readonly targetNamespace: string;
}

export type SymbolSpace = 'element' | 'type' | 'group' | 'attribute' | 'attributeGroup';

export interface Global {
  readonly space: SymbolSpace;
  readonly name: QName;
  readonly node: XmlNode;
  readonly source: SchemaSource;
}

function spaceOf({ name: { local } }: XmlNode): SymbolSpace | undefined {
  if (local === 'complexType' || local === 'simpleType') return 'type';
  return local === 'element' || local === 'group' || local === 'attribute' || local === 'attributeGroup'
    ? local
    : undefined;
}

export function referenceIn(node: XmlNode, text: string, source: SchemaSource): QName {
  const name = node.resolveName(text);
  if (!name)
    throw new DefinitionError(`"${text}" is not a name with a declared prefix`, source.document, node.position());
  const isChameleon = !name.uri && !source.node.attribute('targetNamespace');
  return isChameleon ? { uri: source.targetNamespace, local: name.local } : name;
}

/** The top-level definitions that some documents lead to. Of two with one name, the first found counts. */
export class Globals {
  readonly missing: MissingLink[] = [];
  readonly sources: SchemaSource[] = [];
  private readonly byName = new Map<string, Global>();
  private readonly visited = new Set<string>();
  private readonly imported = new Set<string>();

  constructor(
    starts: readonly SourceDocument[],
    private readonly documents: Documents,
  ) {
    for (const start of starts) this.addDocument(start);
    for (const namespace of this.imported) this.addWellKnown(namespace);
  }

  get(space: SymbolSpace, name: QName): Global | undefined {
    const key = `${space} ${clark(name)}`;
    if (!this.byName.has(key)) this.addWellKnown(name.uri);
    return this.byName.get(key);
  }

  all(space?: SymbolSpace): Global[] {
    return [...this.byName.values()].filter((global) => !space || global.space === space);
  }

  notDefined(space: SymbolSpace, name: QName, document: string, referrer?: XmlNode): DefinitionError {
    const [lost] = this.missing;
    const message = `No schema defines the ${space} ${clark(name)}${lost ? `; "${lost.location}" was not found` : ''}`;
    return new DefinitionError(message, document, referrer?.position(), lost ? 'missing' : 'invalid');
  }

  private addWellKnown(namespace: string): void {
    const document = wellKnownSchema(namespace);
    if (document && !this.sources.some((source) => source.targetNamespace === namespace)) this.addDocument(document);
  }

  private addDocument(document: SourceDocument, includedIn = ''): void {
    const root = this.documents.root(document);
    const isSchema = root.isElement('schema', XSD);
    const targetNamespace = root.attribute('targetNamespace') || includedIn;
    const key = `${targetNamespace} ${document.id}`;
    if (this.visited.has(key)) return;
    this.visited.add(key);
    if (isSchema) return this.addSchema({ document: document.id, node: root, targetNamespace });
    for (const holder of root.elements()) {
      if (holder.isElement('import', WSDL)) this.follow(document.id, holder, 'location');
      if (holder.name.local !== 'types' && holder.name.local !== 'grammars') continue;
      for (const node of holder.elements('include')) this.follow(document.id, node, 'href');
      for (const node of holder.elements('schema', XSD)) {
        this.addSchema({ document: document.id, node, targetNamespace: node.attribute('targetNamespace') ?? '' });
      }
    }
  }

  private follow(from: string, link: XmlNode, attributeName: string, includedIn?: string): void {
    const location = link.attribute(attributeName);
    if (!location) return;
    const kind = link.name.uri === WSDL ? 'wsdl' : 'schema';
    const target = this.documents.resolve(from, location, kind);
    if (target) this.addDocument(target, includedIn);
    else if (!wellKnownSchema(link.attribute('namespace') ?? '')) {
      this.missing.push({ document: from, location, kind, position: link.position() });
    }
  }

  private addSchema(source: SchemaSource): void {
    this.sources.push(source);
    const children = source.node.elements(undefined, XSD);
    for (const node of children) this.define(node, source);
    for (const link of children) {
      const isImport = link.name.local === 'import';
      if (isImport) this.imported.add(link.attribute('namespace') ?? '');
      this.follow(source.document, link, 'schemaLocation', isImport ? '' : source.targetNamespace);
      if (link.name.local === 'redefine') for (const node of link.elements()) this.redefine(node, source);
    }
  }

  private define(node: XmlNode, source: SchemaSource): void {
    const space = spaceOf(node);
    const name = { uri: source.targetNamespace, local: node.attribute('name')?.trim() ?? '' };
    const key = `${space} ${clark(name)}`;
    if (space && !this.byName.has(key)) this.byName.set(key, { space, name, node, source });
  }

  /** The old definition lives on under another name, which is what the new one's references to itself then mean. */
  private redefine(node: XmlNode, source: SchemaSource): void {
    const space = spaceOf(node);
    const old = space && this.get(space, { uri: source.targetNamespace, local: node.attribute('name') ?? '' });
    if (!old) return;
    const suffix = `.redefined${this.byName.size}`;
    const renamed = old.node.copy();
    renamed.setAttribute(attribute(new Name('', 'name'), old.name.local + suffix));
    this.define(renamed, old.source);
    const replacement = node.copy();
    const link = space === 'type' ? 'base' : 'ref';
    for (const inner of replacement.descendants(space === 'type' ? undefined : space)) {
      const text = inner.attribute(link);
      if (text && clark(referenceIn(inner, text, source)) === clark(old.name)) {
        inner.setAttribute(attribute(new Name('', link), text.trim() + suffix));
      }
    }
    this.byName.delete(`${space} ${clark(old.name)}`);
    this.define(replacement, source);
  }
}
