import type { z } from 'zod';
import { type FieldMeta, metaOf } from './fields';

/** A schema without its wrappers, in the terms that generic code needs. */
export type Outline = { readonly meta: FieldMeta; readonly optional: boolean; readonly core: z.ZodType } & (
  | { readonly form: 'object'; readonly fields: Readonly<Record<string, z.ZodType>> }
  | { readonly form: 'variants'; readonly tag: string; readonly variants: ReadonlyMap<string, z.ZodType> }
  | { readonly form: 'list'; readonly item: z.ZodType }
  | { readonly form: 'map'; readonly item: z.ZodType }
  | { readonly form: 'value' }
);

const outlines = new WeakMap<z.ZodType, Outline>();

function draw(schema: z.ZodType): Outline {
  let meta = metaOf(schema);
  let core = schema;
  let optional = false;
  while (/^(optional|nullable|default|prefault|lazy)$/.test(core.type)) {
    optional ||= core.type !== 'lazy';
    core = (core as z.ZodOptional<z.ZodType>).unwrap();
    meta = { ...metaOf(core), ...meta };
  }
  const known = { meta, optional, core };
  if (core.type === 'object') return { ...known, form: 'object', fields: (core as z.ZodObject).shape };
  if (core.type === 'array') return { ...known, form: 'list', item: (core as z.ZodArray<z.ZodType>).element };
  if (core.type === 'record')
    return { ...known, form: 'map', item: (core as z.ZodRecord<z.ZodString, z.ZodType>).valueType };
  const { discriminator: tag, options } = (core as z.ZodDiscriminatedUnion<z.ZodObject[]>).def;
  if (!tag) return { ...known, form: 'value' };
  return {
    ...known,
    form: 'variants',
    tag,
    variants: new Map(options.map((option) => [option.shape[tag].value, option])),
  };
}

export function outlineOf(schema: z.ZodType): Outline {
  let outline = outlines.get(schema);
  if (!outline) outlines.set(schema, (outline = draw(schema)));
  return outline;
}

/** Returns a replacement, or nothing to go on inside the value. `line` is that of the nearest thing that has one. */
export type Rewriter = (value: unknown, meta: FieldMeta, line: number | undefined) => unknown;

/** Visits a value along its schema. Nothing is changed in place, and what no replacement touches is shared. */
export function rewrite<Value>(schema: z.ZodType, value: Value, rewriter: Rewriter, line?: number): Value {
  if (value === undefined || value === null) return value;
  let outline = outlineOf(schema);
  const replacement = rewriter(value, outline.meta, line);
  if (replacement !== undefined) return replacement as Value;
  if (outline.form === 'value') return value;
  const parts = value as Record<string, unknown>;
  if (outline.form === 'variants') outline = outlineOf(outline.variants.get(parts[outline.tag] as string)!);
  if (outline.form === 'object' && typeof parts.line === 'number') line = parts.line;
  let copy: Record<string, unknown> | undefined;
  for (const key in parts) {
    const part = outline.form === 'object' ? outline.fields[key] : (outline as { item: z.ZodType }).item;
    const changed = part ? rewrite(part, parts[key], rewriter, line) : parts[key];
    if (changed !== parts[key]) (copy ??= Object.assign(Array.isArray(value) ? [] : {}, parts))[key] = changed;
  }
  return (copy ?? value) as Value;
}

/** For masking, encrypting and decrypting: replaces every field that its schema marks as secret. */
export function mapSecrets<Value>(schema: z.ZodType, value: Value, change: (secret: string) => string): Value {
  return rewrite(schema, value, (field, meta) =>
    meta.secret && typeof field === 'string' ? change(field) : undefined,
  );
}
