import { clark, DefinitionError } from '../documents';
import { TOP_LEVEL_ARRAY, toPropertyName } from '../json/names';
import { builtinType, valueKind } from '../xsd/builtins';
import {
  childElements,
  type ComplexType,
  type ElementDeclaration,
  type SchemaType,
  type SimpleType,
} from '../xsd/components';
import type { SchemaSet } from '../xsd/schema-set';
import type { Representation, RestMethod } from './wadl';

type Json = Record<string, unknown>;

const FORMATS: Readonly<Record<string, string>> = {
  int: 'int32',
  long: 'int64',
  float: 'float',
  double: 'double',
  date: 'date',
  dateTime: 'date-time',
  base64Binary: 'byte',
};

/** Nothing for a bound that a JSON reader would round. */
function exactNumber(text: string | undefined): number | undefined {
  return text !== undefined && text.replace(/\D/g, '').length <= 15 ? Number(text) : undefined;
}

function scalarSchema(type: SimpleType): Json {
  const kind = valueKind(type);
  const {
    enumeration,
    patterns,
    length,
    minLength,
    maxLength,
    minInclusive,
    maxInclusive,
    minExclusive,
    maxExclusive,
  } = type.facets;
  const format = FORMATS[type.builtin];
  if (kind === 'boolean') return { type: 'boolean' };
  if (kind === 'string') {
    const pattern = patterns && !/\\[icICpP]|-\[|\$|(?<!\[)\^/.test(patterns[0]) ? `^(?:${patterns[0]})$` : undefined;
    const lengths =
      type.itemType || type.builtin.endsWith('Binary')
        ? {}
        : { minLength: length ?? minLength, maxLength: length ?? maxLength };
    return { type: 'string', format, enum: enumeration, pattern, ...lengths };
  }
  const [minimum, maximum] = [exactNumber(minExclusive ?? minInclusive), exactNumber(maxExclusive ?? maxInclusive)];
  return {
    type: kind === 'integer' ? 'integer' : 'number',
    format,
    enum: enumeration?.every((value) => exactNumber(value) !== undefined) ? enumeration.map(Number) : undefined,
    minimum,
    maximum,
    exclusiveMinimum: (minimum !== undefined && minExclusive !== undefined) || undefined,
    exclusiveMaximum: (maximum !== undefined && maxExclusive !== undefined) || undefined,
  };
}

/** Describes the JSON that the translation gives. Every complex type is a component, so recursion ends. */
class Components {
  readonly schemas = new Map<string, Json>();
  private readonly names = new Map<SchemaType, string>();

  of({ type, name, nillable }: ElementDeclaration): Json {
    if (type.kind === 'complex' && (!type.text || type.attributes.length))
      return this.reference(type, type.name?.local ?? name.local);
    return { ...scalarSchema(type.kind === 'simple' ? type : type.text!), nullable: nillable || undefined };
  }

  private reference(type: ComplexType, wanted: string): Json {
    let name = this.names.get(type);
    if (!name) {
      const plain = wanted.replace(/[^\w.-]/g, '_');
      name = plain;
      for (let count = 2; this.schemas.has(name); count++) name = plain + count;
      this.names.set(type, name);
      this.schemas.set(name, {}).set(name, this.object(type));
    }
    return { $ref: `#/components/schemas/${name}` };
  }

  private object(type: ComplexType): Json {
    const children = childElements(type);
    if (children.length === 1 && children[0].element.name.local === TOP_LEVEL_ARRAY) {
      return { type: 'array', items: this.of(children[0].element) };
    }
    if (type.mixed && !children.length) return {};
    const members = [
      ...type.attributes.map(({ name, type, required }) => ({
        name: `@${name.local}`,
        schema: scalarSchema(type),
        required,
      })),
      ...(type.text ? [{ name: '$', schema: scalarSchema(type.text), required: false }] : []),
      ...children.map(({ element, optional, repeats }) => ({
        name: toPropertyName(element.name.local),
        schema: repeats ? { type: 'array', items: this.of(element) } : this.of(element),
        required: !optional,
      })),
    ];
    const required = members.filter((member) => member.required).map(({ name }) => name);
    const properties = Object.fromEntries(members.map(({ name, schema }) => [name, schema]));
    return { type: 'object', properties, required: required.length ? required : undefined };
  }
}

export interface OpenApiInput {
  readonly title: string;
  /** The absolute URL of the proxy. */
  readonly address: string;
  readonly methods: readonly RestMethod[];
  readonly schemas?: SchemaSet;
}

/** An OpenAPI 3.0 document, as JSON. */
export function openApiDocument({ title, address, methods, schemas }: OpenApiInput): string {
  const components = new Components();
  const schemaOf = ({ element }: Representation): Json => {
    try {
      return element && schemas ? components.of(schemas.element(element)) : {};
    } catch (error) {
      if (error instanceof DefinitionError) return { description: `${clark(element!)}: ${error.message}` };
      throw error;
    }
  };
  const content = (representations: readonly Representation[]): Json | undefined =>
    representations.length
      ? Object.fromEntries(representations.map((one) => [one.mediaType, { schema: schemaOf(one) }]))
      : undefined;
  const paths: Record<string, Json> = {};
  const ids = new Set<string>();
  for (const { path, verb, operation, documentation, parameters, request, responses } of methods) {
    const answers = responses.flatMap(({ statuses, faultName, isFault, representations }) =>
      statuses.map((status) => [
        status,
        { description: faultName ?? (isFault ? 'Fault' : 'Success'), content: content(representations) },
      ]),
    );
    const placed = parameters.filter(({ name, style }) => style !== 'template' || path.names.includes(name));
    (paths[path.text] ??= {})[verb.toLowerCase()] ??= {
      operationId: ids.has(operation) ? undefined : operation,
      description: documentation,
      parameters: placed.map(({ name, style, required, type }) => {
        const builtin = builtinType(type);
        const schema = builtin?.kind === 'simple' ? scalarSchema({ ...builtin, facets: {} }) : { type: 'string' };
        return { name, in: style === 'template' ? 'path' : style, required, schema };
      }),
      requestBody: request.length && verb !== 'GET' ? { content: content(request) } : undefined,
      responses: {
        ...Object.fromEntries(answers),
        default: { description: answers.length ? 'Any other failure' : 'The answer' },
      },
    };
    ids.add(operation);
  }
  const document = { openapi: '3.0.3', info: { title, version: '1' }, servers: [{ url: address }], paths };
  return JSON.stringify({ ...document, components: { schemas: Object.fromEntries(components.schemas) } }, undefined, 2);
}
