import { z } from 'zod';
import { name, pageOf, paging, period, wholeNumber, withPeriod } from '../api/fields';
import { route } from '../api/route';

export const accessEntry = z.object({
  timeMs: z.number(),
  process: z.string(),
  client: z.string().optional(),
  method: z.string().optional(),
  uri: z.string().optional(),
  status: z.number().optional(),
  durationMs: z.number().optional(),
  messageId: z.string().optional(),
  fields: z.record(z.string(), z.string()).describe('Every field of the line that has a value, by its W3C name.'),
});

const filter = {
  messageId: name.optional(),
  client: name.optional(),
  uri: name.describe('The start of the URI.').optional(),
  status: z
    .string()
    .regex(/^\d(\d\d|xx)$/i, 'must be a status such as 404, or a class such as 5xx')
    .optional(),
  minDurationMs: wholeNumber.optional(),
  text: name.describe('Looked for in the whole line.').optional(),
  ...period,
  ...paging,
};

const searchedFromMs = z
  .number()
  .describe('Present if the search stopped at its limit: older lines were not looked at.')
  .optional();

export const accessLogRoutes = {
  listAccessLog: route({
    method: 'GET',
    path: '/access-log',
    role: 'monitor',
    summary: "Searches the whole cluster's access log, newest first",
    input: z.strictObject(filter),
    output: pageOf(accessEntry).extend({ searchedFromMs }),
    handle: (input, { administration }) => administration.store.access(withPeriod(input)),
  }),

  summarizeAccessLog: route({
    method: 'GET',
    path: '/access-log/summary',
    role: 'monitor',
    summary: 'Counts and percentiles by URI, status or client, the busiest first',
    input: z.strictObject({ by: z.enum(['uri', 'status', 'client']).default('uri'), ...filter }),
    output: pageOf(
      z.object({
        value: z.string(),
        requests: z.number(),
        errors: z.number(),
        p50Ms: z.number(),
        p95Ms: z.number(),
        p99Ms: z.number(),
        maxMs: z.number(),
      }),
    ).extend({ searchedFromMs }),
    handle: (input, { administration }) => administration.store.accessSummary(withPeriod(input)),
  }),
};
