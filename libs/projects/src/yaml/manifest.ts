import { dialectSchema, textKinds } from '@busway/model';
import { z } from 'zod';
import type { SourceFile } from '../sources';
import { readSettingsFile } from './read';

const fileNotesSchema = z.strictObject({
  ref: z.string().describe('Its ref, where a file cannot have that name.').optional(),
  dialect: dialectSchema.optional(),
  imports: z
    .record(z.string(), z.strictObject({ kind: z.enum(textKinds), ref: z.string() }))
    .describe('What each location leads to, where it is not a path to a file.')
    .optional(),
  dependencies: z.array(z.string()).describe('The refs of the jars that a jar needs.').optional(),
});

export const manifestSchema = z
  .strictObject({
    version: z
      .literal(1, 'This Busway reads version 1 of the project format')
      .describe('The version of the format of this project.')
      .default(1),
    name: z
      .string()
      .regex(/^[^/]+$/)
      .describe('The first step of its refs. Without it, the name of the folder.')
      .optional(),
    files: z.record(z.string(), fileNotesSchema).describe('Notes on files, by their path in the project.').default({}),
  })
  .describe('Marks the folder of a project.');

export type FileNotes = z.infer<typeof fileNotesSchema>;

export const readManifest = (source: SourceFile): z.infer<typeof manifestSchema> =>
  manifestSchema.parse(readSettingsFile(manifestSchema, source));
