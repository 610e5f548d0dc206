import { parseElement, serialize } from '@busway/xml';
import { compile, type CompileOptions, type Host, isNode, type Sequence, XQueryError } from '..';

export interface Setting extends CompileOptions {
  /** XML for `$body`, which is also the context item. */
  body?: string;
  host?: Host;
}

export const show = (items: Sequence) => items.map((item) => (isNode(item) ? serialize(item) : String(item))).join(' ');

export function run(source: string, { body, host, ...options }: Setting = {}): string {
  const root = body === undefined ? undefined : parseElement(body);
  const query = compile(source, { freeVariables: Boolean(root), ...options });
  return show(
    query.evaluate({
      context: root,
      host,
      variable: (name) => (root && name === 'body' ? [root] : undefined),
    }) as Sequence,
  );
}

export const osb = (source: string, setting?: Setting) => run(source, { dialect: 'osb', ...setting });

export function errorOf(work: () => unknown): XQueryError {
  try {
    work();
  } catch (error) {
    if (error instanceof XQueryError) return error;
    throw error;
  }
  throw new Error('No error was raised');
}

/** Reads lines of `query ==> result`, where `!CODE` is an error. */
export function table(text: TemplateStringsArray): [query: string, expected: string][] {
  return text.raw[0]
    .trim()
    .split('\n')
    .map((line) => line.split('==>').map((part) => part.trim()) as [string, string]);
}

export function outcome(work: () => string): string {
  try {
    return work();
  } catch (error) {
    if (error instanceof XQueryError) return `!${error.code}`;
    throw error;
  }
}
