import { isDeepStrictEqual } from 'node:util';
import { type Outline, outlineOf, type ServiceRef } from '@busway/model';
import type { z } from 'zod';
import { absoluteRef, defaultPipelineName, writableFields } from './expand';

type Fields = Record<string, unknown>;
type ObjectOutline = Extract<Outline, { form: 'object' }>;
/** Keeps its keys in order, even those that look like numbers. */
type Written = Map<string, unknown>;

const defaults = new WeakMap<z.ZodType, unknown>();

function isDefault(schema: z.ZodType, value: unknown): boolean {
  if (!defaults.has(schema)) defaults.set(schema, schema.safeParse(undefined).data);
  return value === undefined || isDeepStrictEqual(value, defaults.get(schema));
}

/** A list of objects with just these two fields reads better as a map. */
function asMap(items: Written[], keyField: string, valueField: string, absent?: unknown): Written | undefined {
  const fits = items.every(
    (item) =>
      [...item.keys()].every((key) => key === keyField || key === valueField) &&
      (item.get(valueField) ?? absent) !== undefined,
  );
  const map = new Map(items.map((item) => [item.get(keyField) as string, item.get(valueField) ?? absent]));
  return fits && map.size === items.length ? map : undefined;
}

/** The inverse of `expand`: the shortest YAML that reads back as the same value. */
class Compactor {
  constructor(private readonly base: string) {}

  private ref(ref: string): string {
    const name = ref.slice(ref.lastIndexOf('/') + 1);
    return [name, ref].find((written) => absoluteRef(written, this.base) === ref) ?? `/${ref}`;
  }

  private fields({ fields }: ObjectOutline, value: Fields): Written {
    const keys = writableFields(fields).filter((key) => !isDefault(fields[key], value[key]));
    const rank = (key: string): number =>
      key === 'comment' || key === 'disabled' ? 0 : key === 'namespaces' && !('kind' in value) ? 1 : 2;
    return new Map(keys.sort((a, b) => rank(a) - rank(b)).map((key) => [key, this.compact(fields[key], value[key])]));
  }

  private object(outline: ObjectOutline, value: Fields): unknown {
    const { shape, short } = outline.meta;
    if (shape === 'serviceRef') {
      const { kind, ref } = value as ServiceRef;
      return kind === 'business' ? this.ref(ref) : new Map([[kind, this.ref(ref)]]);
    }
    const written = this.fields(outline, value);
    if (shape === 'stage') return new Map([['stage', value.name], ...[...written].filter(([key]) => key !== 'name')]);
    if (shape === 'stages' && !written.has('name') && !written.has('onError')) {
      const stages = (written.get('stages') ?? []) as Written[];
      const [only] = stages;
      return stages.length === 1 && only.size === 2 && only.get('stage') === 'stage' && only.has('actions')
        ? only.get('actions')
        : stages;
    }
    return short && written.size === 1 && written.has(short) && !(written.get(short) instanceof Map)
      ? written.get(short)
      : written;
  }

  private variant(outline: ObjectOutline, type: string, value: Fields): unknown {
    if (type === 'inline') return value.text;
    const written = this.fields(outline, type === 'pair' ? withoutDefaultNames(value) : value);
    const cases = written.get('cases') as Written[] | undefined;
    if (type === 'if' && cases?.length === 1) {
      written.delete('cases');
      const rest = [...written].filter(([key]) => key !== 'else');
      return new Map([
        ['if', cases[0].get('when')],
        ...rest,
        ['then', cases[0].get('then') ?? []],
        ...[...written].filter(([key]) => key === 'else'),
      ]);
    }
    if (type === 'pair' && !written.has('name') && /^(request|response)$/.test([...written.keys()][0] ?? ''))
      return written;
    const actions = written.get('actions') as unknown[] | undefined;
    if (
      type === 'routeNode' &&
      written.size === 1 &&
      actions?.length === 1 &&
      /^(route|dynamicRoute)$/.test((value.actions as Fields[])[0].type as string)
    )
      return actions[0];
    const { short } = outline.meta;
    const head = short && (written.get(short) ?? (typeof value[short] === 'string' ? value[short] : undefined));
    if (short && head !== undefined && (!(head instanceof Map) || outlineOf(outline.fields[short]).meta.shape)) {
      written.delete(short);
      return new Map([[type, head], ...written]);
    }
    return written.size ? new Map([[type, written]]) : type;
  }

  compact(schema: z.ZodType, value: unknown): unknown {
    const outline = outlineOf(schema);
    const { meta } = outline;
    switch (outline.form) {
      case 'value':
        if (meta.refersTo) return this.ref(value as string);
        return meta.secret ? (value as string).replace(/\$\{[A-Za-z_]\w*(:-[^}]*)?\}/g, '$$$&') : value;
      case 'object':
        return this.object(outline, value as Fields);
      case 'variants': {
        const type = (value as Fields)[outline.tag] as string;
        return this.variant(outlineOf(outline.variants.get(type)!) as ObjectOutline, type, value as Fields);
      }
      case 'map':
        return new Map(Object.entries(value as Fields).map(([key, item]) => [key, this.compact(outline.item, item)]));
      case 'list': {
        const items = (value as unknown[]).map((item) => this.compact(outline.item, item));
        if (meta.shape === 'flow') return items.flatMap((node, index) => bareActions(node, items[index - 1]) ?? [node]);
        if (meta.shape === 'headerRules') return asMap(items as Written[], 'name', 'value') ?? items;
        if (meta.shape === 'operationBranches') return asMap(items as Written[], 'operation', 'flow', []) ?? items;
        return items.length === 1 && typeof items[0] === 'string' && outlineOf(outline.item).meta.short
          ? items[0]
          : items;
      }
    }
  }
}

/** A pair with nothing but actions on the request is written as those actions, unless they would join those before. */
function bareActions(node: unknown, before: unknown): unknown[] | undefined {
  const request = (item: unknown): unknown =>
    item instanceof Map && item.size === 1 ? item.get('request') : undefined;
  const actions = request(node);
  if (!Array.isArray(actions) || !actions.length || request(before)) return undefined;
  const isAction = (item: unknown): boolean =>
    !(item instanceof Map) || !['stage', 'route', 'dynamicRoute'].some((key) => item.has(key));
  return actions.every(isAction) ? actions : undefined;
}

function withoutDefaultNames(pair: Fields): Fields {
  const sides = ['request', 'response'].filter(
    (side) => (pair[side] as Fields | undefined)?.name === defaultPipelineName(pair.name as string, side),
  );
  return {
    ...pair,
    ...Object.fromEntries(sides.map((side) => [side, { ...(pair[side] as Fields), name: undefined }])),
  };
}

/** Refs in the folder of `base` are written by their name alone. */
export const compact = (schema: z.ZodType, value: unknown, base: string): unknown =>
  new Compactor(base).compact(schema, value);
