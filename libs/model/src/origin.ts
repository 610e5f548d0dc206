import { z } from 'zod';
import { type ResourceKind, text } from './fields';
import { problemSchema } from './problem';

const derived = (description: string): z.ZodString => z.string().meta({ description, derived: true });

const origin = {
  ref: derived('Its path from the project down, with no extension. With its kind, this names it.'),
  file: derived('Its file, relative to the path that was given; archive.jar!entry inside an archive.'),
  problems: z.array(problemSchema).meta({ description: 'What reading it found.', derived: true }).default([]),
  description: text('A note for readers.').optional(),
  generation: z
    .enum(['11g', '12c'])
    .describe('Error codes begin with BEA- in 11g and with OSB- in 12c.')
    .default('12c'),
};

export function resource<const Kind extends ResourceKind, Shape extends z.ZodRawShape>(
  kind: Kind,
  description: string,
  shape: Shape,
): z.ZodObject<{ kind: z.ZodLiteral<Kind> } & typeof origin & Shape, z.core.$strict> {
  const schema = z
    .strictObject({ kind: z.literal(kind).meta({ derived: true }), ...origin, ...shape })
    .describe(description);
  return schema as z.ZodObject<{ kind: z.ZodLiteral<Kind> } & typeof origin & Shape, z.core.$strict>;
}
