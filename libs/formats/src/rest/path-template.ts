import { DataError } from '../documents';

const VARIABLE = /\{\s*([^\s{}:]+)\s*(?::((?:[^{}]|\{[^{}]*\})*))?\}/g;

function decoded(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    throw new DataError(`"${text}" in the path is not percent-encoded UTF-8`);
  }
}

/** A resource path such as `/orders/{id}`. Of JAX-RS's patterns, only `{rest: .*}` counts: it takes several segments. */
export class PathTemplate {
  /** With one leading slash, none trailing, and no patterns. */
  readonly text: string;
  readonly names: readonly string[];
  /** The length of the literal text. */
  readonly weight: number;
  private readonly pattern: RegExp;
  private readonly spanning = new Set<string>();

  constructor(written: string) {
    const plain = written.replace(VARIABLE, (_, name: string, pattern?: string) => {
      if (/^\s*\.[*+]\s*$/.test(pattern ?? '')) this.spanning.add(name);
      return `{${name}}`;
    });
    this.text = `/${plain.split('/').filter(Boolean).join('/')}`;
    const pieces = this.text.replace(/\/$/, '').split(/\{([^{}]+)\}/);
    this.names = pieces.filter((_, index) => index % 2);
    this.weight = pieces.filter((_, index) => index % 2 === 0).join('').length;
    const escaped = (text: string): string => text.replace(/[^\w]/g, '\\$&');
    const source = pieces.map((piece, index) => {
      if (index % 2 === 0) return escaped(encodeURI(piece).replaceAll('%25', '%'));
      // A variable stops at the text that parts it from the next one, so matching never backtracks far.
      const stop = index + 2 < pieces.length ? escaped(pieces[index + 1].slice(0, 1)) : '';
      return this.spanning.has(piece) ? '(.*)' : `([^/${stop}]+)`;
    });
    this.pattern = new RegExp(`^${source.join('')}/?$`);
  }

  /** The decoded values, if the path fits. It is as it came, with or without a leading slash. */
  match(path: string): Map<string, string> | undefined {
    const values = this.pattern.exec(path.startsWith('/') ? path : `/${path}`)?.slice(1);
    return values && new Map(values.map((value, index) => [this.names[index], decoded(value)]));
  }

  /** A value stays within its segment: one that is empty, `.` or `..` would name another resource. */
  expand(valueOf: (name: string) => string | undefined): string {
    return this.text.replace(/\{([^{}]+)\}/g, (_, name: string) => {
      const value = valueOf(name) ?? '';
      const segments = this.spanning.has(name) ? value.split('/') : [value];
      if (!value) throw new DataError(`The path ${this.text} needs a value for ${name}`);
      if (segments.some((segment) => /^\.\.?$/.test(segment)))
        throw new DataError(`The ${name} in the path ${this.text} cannot be "${value}"`);
      return segments.map(encodeURIComponent).join('/');
    });
  }
}
