import { z } from 'zod';
import { column, line, text } from './fields';

/** From best to worst. */
export const statuses = ['ready', 'needs-setup', 'incomplete', 'invalid', 'unsupported'] as const;

export const problemSchema = z.strictObject({
  code: text('Names the kind of problem, such as missing-reference.'),
  message: text('What is wrong.'),
  remedy: text('What to do about it.').optional(),
  status: z.enum(statuses).describe('The status that it gives its resource. A warning leaves it ready.'),
  line,
  column,
});

export type Status = (typeof statuses)[number];
export type Problem = z.infer<typeof problemSchema>;

export function worstStatus(problems: readonly Problem[]): Status {
  return statuses[problems.reduce((worst, { status }) => Math.max(worst, statuses.indexOf(status)), 0)];
}
