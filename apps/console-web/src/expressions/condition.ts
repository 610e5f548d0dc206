export const tests = {
  '=': 'is',
  '!=': 'is not',
  '<': 'is less than',
  '<=': 'is at most',
  '>': 'is more than',
  '>=': 'is at least',
  contains: 'contains',
  'starts-with': 'starts with',
  exists: 'exists',
  empty: 'is missing',
};

export interface Clause {
  readonly subject: string;
  readonly test: keyof typeof tests;
  readonly value: string;
}

export const takesValue = ({ test }: Clause): boolean => test !== 'exists' && test !== 'empty';

const quoted = (text: string): string => `'${text.replaceAll('&', '&amp;').replaceAll("'", "''")}'`;

function clauseText(clause: Clause): string {
  const { subject, test, value } = clause;
  if (!takesValue(clause)) return `${test}(${subject})`;
  if (test === 'contains' || test === 'starts-with') return `${test}(${subject}, ${quoted(value)})`;
  // Order is by number where the value is one. Equality is by text, so that 007 stays 007 and a long id loses no digit.
  const isOrdered = test !== '=' && test !== '!=' && /^-?\d+(\.\d+)?$/.test(value);
  return isOrdered ? `xs:decimal(${subject}) ${test} ${value}` : `${subject} ${test} ${quoted(value)}`;
}

export const conditionText = (clauses: readonly Clause[], joiner: 'and' | 'or'): string =>
  clauses
    .filter(({ subject }) => subject.trim())
    .map(clauseText)
    .join(` ${joiner} `);
