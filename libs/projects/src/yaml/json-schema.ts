import { crc32 } from 'node:zlib';
import { type Outline, outlineOf, schemaOfKind, serviceKinds, siteSchema } from '@busway/model';
import { z } from 'zod';
import { writableFields } from './expand';
import { yamlKinds } from './file-names';
import { manifestSchema } from './manifest';

type Json = Record<string, unknown>;
type ObjectOutline = Extract<Outline, { form: 'object' }>;

const TEXT = { type: ['string', 'number', 'boolean'] };
const WITH = { type: 'object', description: 'The values of the parameters of the template.' };
const anyOf = (...choices: Json[]): Json => (choices.length === 1 ? choices[0] : { anyOf: choices });
const closed = (properties: Json, required: string[] = []): Json => ({
  type: 'object',
  properties,
  ...(required.length && { required }),
  additionalProperties: false,
});
const link = (name: string): Json => ({ $ref: `#/definitions/${name}` });
const listOf = (item: Json): Json => anyOf({ type: 'array', items: anyOf(item, link('use')) }, item);

/** Describes what `expand` accepts, short forms included. */
class SchemaWriter {
  constructor(
    private readonly definitions: Json,
    /** In busway.yaml any value may be a `${NAME}`. */
    private readonly forSite: boolean,
  ) {}

  properties({ fields }: ObjectOutline): Record<string, Json> {
    return Object.fromEntries(writableFields(fields).map((key) => [key, this.shared(key, this.field(fields[key]))]));
  }

  /** Many objects have the same field, so each is written once, under a name that its content decides. */
  private shared(key: string, json: Json): Json {
    const name = `${key}-${crc32(JSON.stringify(json)).toString(36)}`;
    this.definitions[name] = json;
    return link(name);
  }

  private field(schema: z.ZodType): Json {
    const { meta, form } = outlineOf(schema);
    const described = schema.safeParse(null).success
      ? anyOf(this.describe(schema), { type: 'null' })
      : this.describe(schema);
    const byDefault = form === 'value' ? schema.safeParse(undefined).data : undefined;
    return {
      description: meta.description,
      default: byDefault,
      ...('$ref' in described ? { allOf: [described] } : described),
    };
  }

  private object(outline: ObjectOutline): Json {
    const { fields, meta } = outline;
    const required = writableFields(fields).filter((key) => !outlineOf(fields[key]).optional);
    const bare = meta.short ? [this.describe(fields[meta.short])] : required.length ? [] : [{ enum: [true, null] }];
    return anyOf(closed(this.properties(outline), required), ...bare);
  }

  private variants({ variants, meta }: Extract<Outline, { form: 'variants' }>): Json {
    const choices = [...variants].flatMap(([type, schema]) => {
      const outline = outlineOf(schema) as ObjectOutline;
      const { short, description } = outline.meta;
      const properties = this.properties(outline);
      const head = {
        description,
        ...anyOf(...(short ? [this.describe(outline.fields[short])] : []), closed(properties), { type: 'null' }),
      };
      const flat = closed({ ...properties, [type]: head }, type === 'pair' ? [] : [type]);
      if (type !== 'if') return [flat];
      const { cases, ...rest } = outline.fields;
      const { when, then } = this.properties(
        outlineOf((outlineOf(cases) as { item: z.ZodType }).item) as ObjectOutline,
      );
      return [closed({ if: when, then, ...this.properties({ ...outline, fields: rest }) }, ['if', 'then']), flat];
    });
    return anyOf(meta.shape === 'expression' ? TEXT : { enum: [...variants.keys()] }, ...choices);
  }

  private shaped(outline: Outline): Json {
    const { shape } = outline.meta;
    if (outline.form === 'variants') return this.variants(outline);
    if (outline.form === 'map') return { type: 'object', additionalProperties: this.describe(outline.item) };
    if (outline.form === 'list') {
      const item = this.describe(outline.item);
      if (shape === 'flow') return listOf(anyOf(item, link('action')));
      const valueField = shape === 'headerRules' ? 'value' : shape === 'operationBranches' ? 'flow' : undefined;
      if (!valueField) return listOf(item);
      return anyOf(
        {
          type: 'object',
          additionalProperties: this.describe((outlineOf(outline.item) as ObjectOutline).fields[valueField]),
        },
        { type: 'array', items: item },
      );
    }
    if (outline.form === 'value') {
      if (outline.core.type === 'string') return TEXT;
      const {
        $schema: _schema,
        description: _description,
        ...json
      } = z.toJSONSchema(outline.core, { target: 'draft-7', unrepresentable: 'any' });
      if (json.maximum === Number.MAX_SAFE_INTEGER) delete json.maximum;
      return this.forSite ? anyOf(json, link('variable')) : json;
    }
    if (shape === 'serviceRef')
      return anyOf(
        { type: 'string' },
        closed(Object.fromEntries(serviceKinds.map((kind) => [kind, { type: 'string' }]))),
      );
    if (shape !== 'stage' && shape !== 'stages') return this.object(outline);
    const { name, ...properties } = this.properties(outline);
    if (shape === 'stage') return closed({ stage: name, ...properties }, ['stage']);
    const stages = listOf(anyOf(link('stage'), link('action')));
    return anyOf(stages, closed({ name, ...properties, stages }));
  }

  describe(schema: z.ZodType): Json {
    const outline = outlineOf(schema);
    if (!outline.meta.shape) return this.shaped(outline);
    const name = (this.forSite ? 'site-' : '') + outline.meta.shape;
    if (!(name in this.definitions)) {
      this.definitions[name] = {};
      this.definitions[name] = this.shaped(outline);
    }
    return link(name);
  }
}

/** One JSON Schema for every Busway YAML file. Each kind of file has a definition of its own name. */
export function yamlJsonSchema(): object {
  const definitions: Json = {
    use: closed({ use: { type: 'string', description: 'Puts the steps of a template here.' }, with: WITH }, ['use']),
    variable: { type: 'string', pattern: '\\$\\{' },
    template: {
      type: 'object',
      description: 'Steps, or the settings of a service, with ${name} wherever a parameter goes.',
      properties: {
        params: { type: 'object', description: 'The default of each parameter. An empty one must be given.' },
        steps: { type: 'array' },
      },
    },
  };
  const writer = new SchemaWriter(definitions, false);
  for (const kind of yamlKinds.filter((candidate) => candidate !== 'template')) {
    const outline = outlineOf(schemaOfKind(kind)) as ObjectOutline;
    const template = { type: 'string', description: 'The template whose settings this file starts from.' };
    definitions[kind] = {
      description: outline.meta.description,
      ...closed({ ...writer.properties(outline), template, with: WITH }),
    };
  }
  definitions.project = writer.describe(manifestSchema);
  definitions.site = new SchemaWriter(definitions, true).describe(siteSchema);
  const files = [...yamlKinds.filter((kind) => kind !== 'template'), 'project', 'site'];
  const schema = {
    $schema: 'http://json-schema.org/draft-07/schema#',
    title: 'Busway YAML',
    ...anyOf(...files.map(link)),
    definitions,
  };
  return JSON.parse(JSON.stringify(schema)) as object;
}
