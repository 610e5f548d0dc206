import type { XmlNode } from '@busway/xml';
import { DefinitionError, type Documents, nameIn, type QName, type SourceDocument } from '../documents';
import { parseContentType } from '../mime/content-type';
import { PathTemplate } from './path-template';

const SOA = 'http://www.oracle.com/soa/rest';

/** Where a parameter's value lives inside the bus: in a part of the message, or in a property beside it. */
export type ParameterTarget =
  { readonly part: string; readonly steps: readonly string[] } | { readonly property: string };

export interface RestParameter {
  readonly name: string;
  readonly style: 'query' | 'template' | 'header';
  /** The local name of a built-in schema type. */
  readonly type: string;
  readonly default?: string;
  readonly required: boolean;
  readonly target: ParameterTarget;
}

export interface Representation {
  readonly mediaType: string;
  readonly element?: QName;
}

export interface RestResponse {
  readonly statuses: readonly number[];
  readonly isFault: boolean;
  readonly faultName?: string;
  readonly representations: readonly Representation[];
}

export interface RestMethod {
  readonly verb: string;
  readonly path: PathTemplate;
  /** The WSDL operation, or in native REST the method's own name. */
  readonly operation: string;
  readonly documentation?: string;
  readonly parameters: readonly RestParameter[];
  readonly request: readonly Representation[];
  readonly responses: readonly RestResponse[];
}

class WadlReader {
  constructor(
    private readonly root: XmlNode,
    private readonly document: string,
  ) {}

  private fail(node: XmlNode, message: string, problem?: 'unsupported'): never {
    throw new DefinitionError(message, this.document, node.position(), problem);
  }

  /** The children of one name, with each `href="#id"` followed. */
  private children(parent: XmlNode | undefined, local: string): XmlNode[] {
    return (parent?.elements(local) ?? []).map((node) => {
      const href = node.attribute('href');
      const target = href ? this.root.descendants(local).find((other) => `#${other.attribute('id')}` === href) : node;
      return target ?? this.fail(node, `The WADL has no ${local} "${href}"`);
    });
  }

  private target(node: XmlNode, name: string): ParameterTarget {
    const expression = node.attribute('expression', SOA)?.trim();
    if (!expression || expression.startsWith('$property.'))
      return { property: expression?.slice('$property.'.length) ?? name };
    const [, part, path] = /^\$msg\.([^/]+)((?:\/@?[^/[\]()@\s]+(?:\[1\])?)*)(?:\/text\(\))?$/.exec(expression) ?? [];
    if (!part)
      this.fail(
        node,
        `The parameter ${name} has the expression "${expression}", which is not a plain path`,
        'unsupported',
      );
    return {
      part,
      steps: path
        .split('/')
        .slice(1)
        .map((step) => step.replace(/[^@:]+:|\[1\]/g, '')),
    };
  }

  private parameters(parent: XmlNode | undefined): RestParameter[] {
    return this.children(parent, 'param').map((node) => {
      const name = node.attribute('name') ?? '';
      const style = node.attribute('style') ?? 'query';
      if (style !== 'query' && style !== 'template' && style !== 'header') {
        this.fail(node, `The parameter ${name} has the style "${style}", which is not supported`, 'unsupported');
      }
      return {
        name,
        style,
        type: node.attribute('type')?.split(':').pop() ?? 'string',
        default: node.attribute('default') || undefined,
        required: style === 'template' || node.attribute('required') === 'true',
        target: this.target(node, name),
      };
    });
  }

  private representations(parent: XmlNode | undefined): Representation[] {
    return this.children(parent, 'representation').map((node) => ({
      mediaType: parseContentType(node.attribute('mediaType') ?? '*/*').mediaType,
      element: nameIn(node, 'element'),
    }));
  }

  private response(node: XmlNode): RestResponse {
    const statuses = (node.attribute('status')?.match(/\d{3}/g) ?? ['200']).map(Number);
    const faultName = node.attribute('wsdlFaultName', SOA);
    return {
      statuses,
      isFault: faultName !== undefined || statuses[0] >= 400,
      faultName,
      representations: this.representations(node),
    };
  }

  methods(resource: XmlNode, outerPath: string, inherited: readonly RestParameter[]): RestMethod[] {
    const path = `${outerPath}/${resource.attribute('path') ?? ''}`;
    const shared = [...inherited, ...this.parameters(resource)];
    const own = this.children(resource, 'method').map((node): RestMethod => {
      const verb = node.attribute('name')?.toUpperCase() ?? 'GET';
      const template = new PathTemplate(path);
      const declared = [...shared, ...this.parameters(node.element('request'))];
      const implied = template.names.filter((name) => !declared.some((parameter) => parameter.name === name));
      return {
        verb,
        path: template,
        operation:
          node.attribute('wsdlOperation', SOA) ??
          node.attribute('name', SOA) ??
          node.attribute('id') ??
          `${verb} ${template.text}`,
        documentation: node.element('doc')?.stringValue.trim() || undefined,
        parameters: [
          ...declared,
          ...implied.map((name) => ({
            name,
            style: 'template' as const,
            type: 'string',
            required: true,
            target: { property: name },
          })),
        ],
        request: this.representations(node.element('request')),
        responses: node.elements('response').map((response) => this.response(response)),
      };
    });
    const templates = shared.filter(({ style }) => style === 'template');
    return [...own, ...resource.elements('resource').flatMap((inner) => this.methods(inner, path, templates))];
  }
}

/** The methods of a WADL, in document order. Its schemas are `SchemaSet`'s to read. */
export function readWadl(document: SourceDocument, documents: Documents): RestMethod[] {
  const root = documents.root(document);
  if (root.name.local !== 'application') {
    throw new DefinitionError(
      `This is not a WADL: its root is ${root.name.local}, not application`,
      document.id,
      root.position(),
    );
  }
  const reader = new WadlReader(root, document.id);
  return root
    .elements('resources')
    .flatMap((all) => all.elements('resource').flatMap((resource) => reader.methods(resource, '', [])));
}

export function successOf({ responses }: RestMethod): RestResponse | undefined {
  return responses.find(({ isFault }) => !isFault);
}

export type MethodMatch =
  | { readonly method: RestMethod; readonly values: ReadonlyMap<string, string> }
  /** `allowed` is empty if no resource has the path. */
  | { readonly method?: undefined; readonly allowed: readonly string[] };

/** The resource with the most literal text wins. Of its methods with that verb, the first that `suits`, else the first. */
export function matchMethod(
  methods: readonly RestMethod[],
  verb: string,
  path: string,
  suits: (method: RestMethod) => boolean,
): MethodMatch {
  const matches = methods.flatMap((method) => {
    const values = method.path.match(path);
    return values ? { method, values } : [];
  });
  const withVerb = matches
    .filter(({ method }) => method.verb === verb)
    .sort((a, b) => b.method.path.weight - a.method.path.weight);
  const best = withVerb.filter(({ method }) => method.path.weight === withVerb[0].method.path.weight);
  return (
    best.find(({ method }) => suits(method)) ??
    best[0] ?? { allowed: [...new Set(matches.map(({ method }) => method.verb))] }
  );
}
