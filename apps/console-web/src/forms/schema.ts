import { outlineOf, type Outline } from '@busway/model';
import { z } from 'zod';

export type Fields = Readonly<Record<string, unknown>>;

/** What the diagram shows, and a form therefore does not. */
const drawnShapes = new Set(['flow', 'stages', 'actions', 'activities']);

export const isSame = (a: unknown, b: unknown): boolean => JSON.stringify(a) === JSON.stringify(b);
export const defaultOf = (schema: z.ZodType): unknown => schema.safeParse(undefined).data;
export const fieldsOf = (schema: z.ZodObject, ...names: string[]): z.ZodObject =>
  z.object(Object.fromEntries(names.map((name) => [name, schema.shape[name]])));

/** For a union, the outline of the member that the value is. */
export function outlineFor(schema: z.ZodType, value: unknown): Outline {
  const outline = outlineOf(schema);
  const member =
    outline.form === 'variants' && outline.variants.get((value as Fields | undefined)?.[outline.tag] as string);
  return member ? outlineOf(member) : outline;
}

function isInForm(schema: z.ZodType): boolean {
  const outline = outlineOf(schema);
  const isDrawn =
    drawnShapes.has(outline.meta.shape ?? '') ||
    (outline.form === 'list' && outlineOf(outline.item).meta.shape === 'stage');
  return !outline.meta.derived && outline.core.type !== 'literal' && !isDrawn;
}

/** The fields of an object that an author fills in. */
export function formFields(schema: z.ZodType, value: unknown): [name: string, schema: z.ZodType][] {
  const outline = outlineFor(schema, value);
  return outline.form === 'object' ? Object.entries(outline.fields).filter(([, field]) => isInForm(field)) : [];
}

/** A value to start from: defaults, and what is required left empty. */
export function blank(schema: z.ZodType): unknown {
  const outline = outlineOf(schema);
  const initial = defaultOf(schema);
  if (initial !== undefined) return initial;
  if (outline.form === 'variants') return blank([...outline.variants.values()][0]);
  if (outline.form === 'list') return outline.optional ? [] : [blank(outline.item)];
  if (outline.form === 'map') return {};
  if (outline.form === 'object')
    return Object.fromEntries(
      Object.entries(outline.fields).map(([name, field]) => [
        name,
        outlineOf(field).optional ? defaultOf(field) : blank(field),
      ]),
    );
  const { core } = outline;
  if (core instanceof z.ZodLiteral) return core.value;
  if (core instanceof z.ZodEnum) return core.options[0];
  if (core instanceof z.ZodNumber) return Math.max(0, core.minValue ?? 0);
  return core.type === 'boolean' ? false : '';
}

export function schemaAt(root: z.ZodType, value: unknown, path: readonly string[]): z.ZodType | undefined {
  if (path.length === 0) return root;
  const outline = outlineFor(root, value);
  const inner = outline.form === 'object' ? outline.fields[path[0]] : 'item' in outline ? outline.item : undefined;
  return inner && schemaAt(inner, (value as Fields | undefined)?.[path[0]], path.slice(1));
}
