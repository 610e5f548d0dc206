import { z } from 'zod';
import { amount, flag } from '../fields';

/** The sections of busway.yaml for reports, logs and the console. */
export const operationsSections = {
  reports: z
    .strictObject({ keepDays: amount('How long they are kept; 0 is for ever.').default(30) })
    .describe('Stored reports.')
    .prefault({}),
  testing: flag('Allows test calls from the console and the admin API.', true),
};
