import type { Dialect, TextKind, TextResource } from '@busway/model';
import type { XmlNode } from '@busway/xml';

/** The kind of each wrapper in an export, and the child that holds its text. */
export const wrappers: Readonly<Record<string, readonly [TextKind | 'policy', string]>> = {
  xqueryEntry: ['xquery', 'xquery'],
  xsltEntry: ['xslt', 'xslt'],
  wsdlEntry: ['wsdl', 'wsdl'],
  schemaEntry: ['schema', 'schema'],
  wadlEntry: ['wadl', 'wadl'],
  mflEntry: ['mfl', 'mfl'],
  dvmEntry: ['dvm', 'dvm'],
  jcaEntry: ['jca', 'jca'],
  xmlEntry: ['xml', 'xml-content'],
  policyEntry: ['policy', 'policy'],
};

const LOCATIONS = ['schemaLocation', 'location', 'wsdlLocation', 'toplinkFile', 'href'];

function kindOfDependency(node: XmlNode, owner: TextKind | 'policy'): TextKind {
  const { local } = node.name;
  if (/wsdl/i.test(local)) return 'wsdl';
  if (/toplink|^xml/i.test(local)) return 'xml';
  if (/module|xquery/i.test(local)) return 'xquery';
  if (/mfl/i.test(local)) return 'mfl';
  if (/dvm/i.test(local)) return 'dvm';
  return /schema/i.test(local) || owner !== 'xslt' ? 'schema' : 'xslt';
}

/** What the wrapper says that each location leads to. The designer's type hints are left out: nothing runs them. */
export function readDependencies(wrapper: XmlNode, owner: TextKind | 'policy'): TextResource['imports'] {
  const imports = new Map<string, TextResource['imports'][string]>();
  for (const node of wrapper.descendants()) {
    const ref = node.attribute('ref');
    if (!ref) continue;
    const kind = kindOfDependency(node, owner);
    if ((owner === 'xquery' || owner === 'xslt') && kind !== owner) continue;
    const keys = [...LOCATIONS, 'namespace'].flatMap((name) => [node.attribute(name), node.parent!.attribute(name)]);
    const key = keys.find(Boolean);
    if (key) imports.set(key, { kind, ref });
  }
  return Object.fromEntries(imports);
}

/** The locations of the other resources that a text needs in order to run. */
export function locationsIn(kind: TextKind | 'policy', text: string): string[] {
  const matches = (source: string, pattern: RegExp): string[] =>
    [...source.matchAll(pattern)].map((match) => match[1] ?? match[2]);
  if (kind === 'xquery') {
    return matches(
      text.replace(/\(:[^]*?(?::\)|$)/g, ''),
      /import\s+module\b[^;]{0,500}?\bat\s*(?:"([^"]*)"|'([^']*)')/g,
    );
  }
  if (!/^(wsdl|schema|xslt|wadl|jca)$/.test(kind)) return [];
  const pattern =
    kind === 'jca'
      ? /(?:wsdlLocation|name="MappingsMetaDataURL"\s+value)\s*=\s*(?:"([^"]*)"|'([^']*)')/g
      : /<(?:[\w.-]+:)?(?:import|include|redefine)\s[^<>]*?\b(?:schemaLocation|location|href)\s*=\s*(?:"([^"]*)"|'([^']*)')/g;
  return matches(text.replace(/<!--[^]*?(?:-->|$)/g, ''), pattern).map((location) => location.replaceAll('&amp;', '&'));
}

/** A declared 1.0 does not settle it: 11g wrote that into queries for its 2004 engine. */
export function dialectOfQuery(text: string, origin: 'draft-file' | 'file' | '12c-export'): Dialect {
  const version = /xquery\s+version\s+["']([^"']+)/.exec(text)?.[1];
  if (version === '2004-draft') return '2004';
  if (version?.startsWith('3') || text.includes('OracleAnnotationVersion')) return '1.0';
  return origin === 'file' || (origin === '12c-export' && version) ? '1.0' : '2004';
}
