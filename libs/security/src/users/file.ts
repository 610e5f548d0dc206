import { closeSync, existsSync, openSync, readFileSync, renameSync, rmSync, statSync, writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';
import { decodeFile } from '@busway/xml';
import type * as Yaml from 'yaml';
import { z } from 'zod';
import { badSetup } from '../errors';
import { passwordHashPattern } from './passwords';

const userSchema = z.strictObject({
  password: z.string().regex(passwordHashPattern, 'must be a hash that "busway users" wrote').optional(),
  groups: z.array(z.string()).default([]),
  tokens: z.array(z.string().regex(/^[\w-]{43}$/, 'must be a digest that "busway users" wrote')).default([]),
});

const fileSchema = z.strictObject({
  version: z.literal('1', 'must be 1, which is the format that this Busway reads'),
  users: z.record(z.string(), userSchema).default({}),
});

export type User = z.infer<typeof userSchema> & { readonly username: string };

/** By name in lower case. */
export type Users = Map<string, User>;

const yaml = (): typeof Yaml => createRequire(import.meta.url)('yaml') as typeof Yaml;

export function parseUsers(bytes: Uint8Array, file: string): Users {
  const { LineCounter, isNode, parseDocument } = yaml();
  const lineCounter = new LineCounter();
  const text = decodeFile(bytes).replace(/\r\n?/g, '\n');
  const document = parseDocument(text, { schema: 'failsafe', lineCounter, prettyErrors: false });
  const wrong = (offset: number, message: string): Error =>
    badSetup(`${file}:${lineCounter.linePos(offset).line}: ${message}`);
  const offsetOf = (path: PropertyKey[]): number => {
    const node = document.getIn(path, true);
    return isNode(node) ? (node.range?.[0] ?? 0) : 0;
  };
  for (const { pos, message } of document.errors) throw wrong(pos[0], message);
  const { data, error } = fileSchema.safeParse(document.toJS() ?? { version: '1' });
  if (error)
    throw wrong(offsetOf(error.issues[0].path), `${error.issues[0].path.join('.')} ${error.issues[0].message}`);
  const users: Users = new Map();
  for (const [username, user] of Object.entries(data.users)) {
    if (users.has(username.toLowerCase())) throw wrong(offsetOf(['users', username]), `${username} is listed twice`);
    users.set(username.toLowerCase(), { ...user, username });
  }
  return users;
}

/** Replaces the file in one step, and makes it if there is none. The draft also keeps a second editor out. */
export function editUsers(file: string, edit: (users: Users) => void): void {
  const draft = `${file}.lock`;
  const exists = existsSync(file);
  if (existsSync(draft)) throw badSetup(`${file} is being changed`, `If it is not, delete ${draft}.`);
  const descriptor = openSync(draft, 'wx', exists ? statSync(file).mode : 0o600);
  try {
    const users: Users = existsSync(file) ? parseUsers(readFileSync(file), file) : new Map();
    edit(users);
    const entries = [...users.values()].map(({ username, password, groups, tokens }) => [
      username,
      { password, groups, tokens: tokens.length ? tokens : undefined },
    ]);
    writeFileSync(descriptor, yaml().stringify({ version: 1, users: Object.fromEntries(entries) }, { lineWidth: 0 }));
    renameSync(draft, file);
  } catch (error) {
    rmSync(draft, { force: true });
    throw error;
  } finally {
    closeSync(descriptor);
  }
}
