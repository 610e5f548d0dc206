import { expect, it } from 'vitest';
import { parseUsers } from './file';

const read = (content: string | Buffer) => [...parseUsers(Buffer.from(content), 'users.yaml').values()];
const clean = 'version: 1\nusers:\n  José: { groups: [007, no] }\n';

it('reads the file as editors save it, and every name as text', () => {
  const saved = [
    clean,
    `\uFEFF${clean.replaceAll('\n', '\r\n')}`,
    Buffer.from(`\uFEFF${clean}`, 'utf16le'),
    clean.replaceAll('\n', '\r'),
    Buffer.from(clean, 'latin1'),
  ];
  for (const content of saved) expect(read(content)).toEqual([{ username: 'José', groups: ['007', 'no'], tokens: [] }]);
  expect(read('')).toEqual([]);
});

it.each([
  ['version: 2\n', 'users.yaml:1: version must be 1'],
  [
    'version: 1\nusers:\n  ann:\n    password: in-the-clear\n',
    /^users.yaml:4: users.ann.password must be a hash[^-]*$/,
  ],
  ['version: 1\nusers:\n  ann: {}\n  Ann: {}\n', 'users.yaml:4: Ann is listed twice'],
  ['version: 1\nusers: [\n', 'users.yaml:3:'],
])('names the line of a mistake in %j', (content, message) => expect(() => read(content)).toThrow(message));
