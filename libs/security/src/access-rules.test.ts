import fc from 'fast-check';
import { expect, it } from 'vitest';
import { compileRule } from './access-rules';
import { SecurityProblem } from './errors';

const roles = { Approver: 'Grp(managers)|Usr(cy)', Loop: 'Rol(Loop)' };
const callers = { ann: ['Clerks'], bob: ['clerks', 'managers'], cy: [] };

const admitted = (source: string): string => {
  const rule = compileRule(source, roles);
  const named = Object.entries(callers).filter(([username, groups]) => rule({ username, groups }));
  return [...named.map(([name]) => name), ...(rule(undefined) ? ['anonymous'] : [])].join(' ');
};

it.each([
  ['Usr(ANN)', 'ann'],
  ['Usr(ann, cy)', 'ann cy'],
  ['Grp(clerks)', 'ann bob'],
  ['Grp(users)', 'ann bob cy'],
  ['Grp(everyone)', 'ann bob cy anonymous'],
  ['Rol(Approver)', 'bob cy'],
  ['Usr(cy) | Grp(clerks) & Grp(managers)', 'bob cy'],
  ['{Usr(cy)|Grp(clerks)}&~Rol(Approver)', 'ann'],
  ['?weblogic.entitlement.rules.ExcludedPolicy()', ''],
])('%s admits "%s"', (source, expected) => expect(admitted(source)).toBe(expected));

it.each([
  '',
  'Usr()',
  'Usr(ann',
  'Usr(ann)|',
  '{Usr(ann))',
  'Usr(ann) Usr(bob)',
  '~Unreadable()',
  '~Rol(Unset)',
  'Rol(Loop)',
  '~'.repeat(9999),
])('refuses to read rule %#', (source) => expect(() => compileRule(source, roles)).toThrow(SecurityProblem));

it('either reads a rule or says that it cannot', () => {
  const pieces = fc.constantFrom('Usr(a)', 'Grp(', 'Rol(Approver)', '|', '&', '~', '{', '}', '(', ')', ',', ' ');
  const property = fc.property(fc.array(pieces), (parts) => {
    try {
      return typeof compileRule(parts.join(''), roles)(undefined) === 'boolean';
    } catch (error) {
      return error instanceof SecurityProblem;
    }
  });
  fc.assert(property, { seed: 7, numRuns: 500 });
});
