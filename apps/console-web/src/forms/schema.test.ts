import { actionSchema, flowNodeSchema, outlineOf } from '@busway/model';
import { expect, it } from 'vitest';
import { blank, formFields } from './schema';

const variants = [actionSchema, flowNodeSchema].flatMap((schema) => [...outlineOf(schema).variants]);

it.each(variants)('starts a new %s that lacks at most the service to call', (type, schema) => {
  const start = blank(schema);
  expect(start.type).toBe(type);
  const lacking = schema.safeParse(start).error?.issues.map(({ path }) => path.join('.')) ?? [];
  expect(lacking.filter((path) => path !== 'service.ref')).toEqual([]);
});

it('leaves to the diagram what it draws, and hides what the reader derives', () => {
  const names = formFields(actionSchema, { type: 'route' }).map(([name]) => name);
  expect(names).toEqual(['service', 'operation', 'passOperation', 'comment', 'disabled', 'namespaces']);
});
