import { z } from 'zod';
import { actions } from './action';
import {
  comment,
  flag,
  line,
  listOf,
  namespaces,
  qualifiedNameSchema,
  serviceRefSchema,
  text,
  variant,
  xquery,
} from './fields';

/** Run in order: a BPEL `sequence` is such a list. */
// eslint-disable-next-line @typescript-eslint/no-empty-object-type -- an alias cannot be part of its own schema
export interface Activities extends Array<Activity> {}

const activityList: z.ZodType<Activities> = z.lazy(() => z.array(activitySchema)).meta({ shape: 'activities' });

const activities = (description: string): z.ZodDefault<z.ZodType<Activities>> =>
  activityList.describe(description).default([]);

const variableSchema = z
  .strictObject({
    name: text('A part of a message variable is read as $name.part, and written as name.part.'),
    messageType: qualifiedNameSchema.describe('The WSDL message that it holds.').optional(),
    element: qualifiedNameSchema.describe('The element that it holds.').optional(),
    schemaType: qualifiedNameSchema.describe('The type of the value that it holds.').optional(),
    initial: xquery('Its first value.').optional(),
  })
  .meta({ short: 'name' });

const catchSchema = z.strictObject({
  fault: qualifiedNameSchema.describe('The fault to catch. Without it, any that no other handler names.').optional(),
  variable: text('Receives the data of the fault.').optional(),
  soapFaultVariable: text('Receives the SOAP Fault element.').optional(),
  activities: activities('Run in place of the rest of the scope.'),
});

export const scopeFields = {
  variables: listOf(variableSchema, 'Visible only inside.'),
  activities: activities('Run in order.'),
  catches: listOf(catchSchema, 'The fault handlers.'),
};

const common = { name: text('The name in traces.').optional(), comment, namespaces, line };
const condition = xquery('The condition.');
const copyEnd = {
  variable: text('A variable, or variable.part.').optional(),
  query: xquery('Starts from the variable, if there is one.').optional(),
};

export const activitySchema = z
  .discriminatedUnion('type', [
    variant('receive', 'Takes the request.', { variable: text('Receives the request.'), ...common }, 'variable'),
    variant(
      'reply',
      'Answers the caller.',
      {
        variable: text('Holds the answer.').optional(),
        fault: qualifiedNameSchema.describe('The WSDL fault to answer with.').optional(),
        ...common,
      },
      'variable',
    ),
    variant(
      'invoke',
      'Calls a service.',
      {
        service: serviceRefSchema,
        operation: text('The operation to call.').optional(),
        input: text('The variable to send.').optional(),
        output: text('The variable that receives the answer.').optional(),
        qos: z.enum(['best-effort', 'exactly-once']).describe('The quality of service.').optional(),
        ...common,
      },
      'service',
    ),
    variant(
      'actions',
      'Runs pipeline actions on the variables.',
      { actions: actions('Run in order.'), ...common },
      'actions',
    ),
    variant('copy', 'Copies a value, as BPEL does.', {
      from: z.strictObject(copyEnd).describe('The source.'),
      to: z.strictObject(copyEnd).describe('The target.'),
      keepSourceName: flag('The target element takes the name of the source.'),
      ...common,
    }),
    variant('scope', 'Has variables and fault handlers of its own.', { ...scopeFields, ...common }),
    variant(
      'parallel',
      'Runs its branches together and waits for all.',
      {
        branches: listOf(activityList, 'Each is a list of activities.'),
        ...common,
      },
      'branches',
    ),
    variant(
      'forEach',
      'Runs its activities once for each value of a counter.',
      {
        counter: text('The variable that holds the counter.'),
        from: xquery('The first value.').default('1'),
        to: xquery('The last value.'),
        parallel: flag('Runs them together.'),
        finishAfter: xquery('Ends when this many have finished.').optional(),
        countSuccessesOnly: flag('One that caught a fault does not count as finished.'),
        activities: activities('Run for each value.'),
        ...common,
      },
      'counter',
    ),
    variant('if', 'Runs the first case whose condition is true.', {
      cases: z
        .array(z.strictObject({ when: condition, then: activities('Run if it is true.') }))
        .describe('Tried in order.'),
      else: activities('Run if no condition is true.'),
      ...common,
    }),
    variant(
      'while',
      'Repeats while a condition is true.',
      {
        condition,
        activities: activities('Repeated.'),
        ...common,
      },
      'condition',
    ),
    variant(
      'repeatUntil',
      'Repeats until a condition is true.',
      {
        condition,
        activities: activities('Repeated.'),
        ...common,
      },
      'condition',
    ),
    variant(
      'wait',
      'Waits.',
      { for: xquery('Gives a duration.').optional(), until: xquery('Gives a dateTime.').optional(), ...common },
      'for',
    ),
    variant(
      'throw',
      'Raises a fault.',
      { fault: qualifiedNameSchema.describe('Its name.'), variable: text('Holds its data.').optional(), ...common },
      'fault',
    ),
    variant('rethrow', 'Raises the fault that is being handled.', common),
    variant('exit', 'Ends the split-join.', common),
    variant('empty', 'Does nothing.', common),
    variant('unsupported', 'Stands for something that could not be read, and fails when it is reached.', {
      element: text('The name of the element in the source.'),
      reason: text('Why it cannot run.').optional(),
      ...common,
    }),
  ])
  .meta({ shape: 'activity' });

export type Activity = z.infer<typeof activitySchema>;
export type ActivityOf<Type extends Activity['type']> = Extract<Activity, { type: Type }>;
export type Catch = z.infer<typeof catchSchema>;
