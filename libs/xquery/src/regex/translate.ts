import { nameCharacters } from '@busway/xml';
import { fail, quote } from '../error';
import { blockRanges } from './blocks';

const CLASS_ESCAPES: Readonly<Record<string, string>> = {
  s: '\\x20\\t\\n\\r',
  d: '\\p{Nd}',
  w: '\\p{L}\\p{M}\\p{N}\\p{S}',
  i: `:${nameCharacters.start}`,
  c: `:${nameCharacters.rest}`,
};

const CATEGORY = /^(?:L[ultmo]?|M[nce]?|N[dlo]?|P[cdseifo]?|Z[slp]?|S[mcko]?|C[cfon]?)$/;
const CONTROL_ESCAPES: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t' };
const MAX_NESTING = 200;

const literal = (character: string): string =>
  /\w/.test(character) ? character : `\\u{${character.codePointAt(0)!.toString(16)}}`;

export interface Translation {
  /** For the `v` flag. */
  readonly source: string;
  readonly groups: number;
  /** On a text of length n, a search takes at most about `factor * n ** degree` steps. */
  readonly degree: number;
  readonly factor: number;
}

/** From the regular expressions of XML Schema and XPath to JavaScript's. */
class Translator {
  private readonly characters: string[];
  private at = 0;
  private depth = 0;
  private readonly closedGroups = new Set<number>();
  groups = 0;
  degree = 0;
  factor = 1;

  constructor(
    private readonly pattern: string,
    private readonly flags: string,
    /** Also takes what Java takes and OSB projects hold: needless escapes, `(?:`, look-ahead and stray `-`, `]`, `}`. */
    private readonly loose: boolean,
  ) {
    this.characters = [...pattern];
  }

  private invalid(why: string): never {
    return fail('FORX0002', `The regular expression ${quote(this.pattern)} ${why}`);
  }

  private peek(inClass = false): string | undefined {
    if (!inClass && this.flags.includes('x')) while (/^[ \t\n\r]$/.test(this.characters[this.at] ?? '')) this.at++;
    return this.characters[this.at];
  }

  private next(inClass = false): string {
    this.peek(inClass);
    return this.characters[this.at++] ?? this.invalid('ends too soon');
  }

  private take(character: string, inClass = false): boolean {
    return this.peek(inClass) === character && ++this.at > 0;
  }

  private until(end: string): string {
    let text = '';
    while (!this.take(end)) text += this.next();
    return text;
  }

  whole(): string {
    const source = this.alternatives();
    return this.peek() === undefined ? source : this.invalid('has an unmatched ")"');
  }

  private alternatives(): string {
    const before = this.factor;
    let source = '';
    let total = 0;
    for (let next; ;) {
      this.factor = 1;
      while ((next = this.peek()) !== undefined && next !== '|' && next !== ')') source += this.piece();
      total += this.factor;
      if (!this.take('|')) break;
      source += '|';
    }
    this.factor = before * total;
    return source;
  }

  private piece(): string {
    const { degree, factor } = this;
    const atom = this.atom();
    const mark = this.peek();
    if (mark === undefined || !'?*+{'.includes(mark)) return atom;
    this.at++;
    const counts = mark === '{' ? this.until('}') : { '?': '0,1', '*': '0,', '+': '1,' }[mark]!;
    const [, low, comma, high] = /^(\d+)(,)?(\d*)$/.exec(counts) ?? this.invalid('has a malformed count');
    const [min, max] = [Number(low), comma ? Number(high || Infinity) : Number(low)];
    if (min > max) this.invalid('has a count that runs backwards');
    const [innerDegree, innerFactor] = [this.degree - degree, this.factor / factor];
    if (max !== Infinity) {
      this.degree = degree + innerDegree * max;
      this.factor = factor * innerFactor ** max * (max - min + 1);
    } else if (innerDegree === 0 && innerFactor === 1) this.degree++;
    // Endlessly repeating something that itself has choices is what makes matching exponential.
    else this.factor = Infinity;
    return `${atom}{${counts}}${this.take('?') ? '?' : ''}`;
  }

  private atom(): string {
    const character = this.next();
    const multiline = this.flags.includes('m');
    switch (character) {
      case '(':
        return this.group();
      case '[':
        return this.characterClass();
      case '.':
        return this.flags.includes('s') ? '[\\s\\S]' : '[^\\n\\r]';
      case '^':
        return multiline ? '(?:^|(?<=\\n)(?!$))' : '(?:^)';
      case '$':
        return multiline ? '(?:(?=\\n)|$(?<!\\n))' : '(?:$)';
      case '\\':
        return /[1-9]/.test(this.peek() ?? '') ? this.backReference() : this.escape(false).source;
    }
    return (this.loose ? '?*+' : '?*+{}]').includes(character)
      ? this.invalid(`has a stray "${character}"`)
      : literal(character);
  }

  private group(): string {
    if (++this.depth > MAX_NESTING) this.invalid('is nested too deeply');
    const kind = this.loose && this.take('?') ? this.next() : undefined;
    if (kind && !':=!'.includes(kind)) this.invalid(`has the unknown group "(?${kind}"`);
    const number = kind ? 0 : ++this.groups;
    const inner = this.alternatives();
    if (!this.take(')')) this.invalid('has an unmatched "("');
    this.closedGroups.add(number);
    this.depth--;
    return kind ? `(?:(?${kind}${inner}))` : `(${inner})`;
  }

  private backReference(): string {
    let number = Number(this.next());
    while (/\d/.test(this.peek() ?? '') && number * 10 + Number(this.peek()) <= this.groups)
      number = number * 10 + Number(this.next());
    this.degree++;
    return this.closedGroups.has(number) ? `(?:\\${number})` : this.invalid(`refers to group ${number} before its end`);
  }

  private escape(inClass: boolean): { source: string; character?: string } {
    const letter = this.next(inClass);
    const lower = letter.toLowerCase();
    const negation = letter === lower ? '' : '^';
    if (lower === 'p') {
      const name = this.take('{') ? this.until('}') : '';
      const ranges = CATEGORY.test(name) ? `\\p{${name}}` : blockRanges(name);
      return { source: `[${negation}${ranges ?? this.invalid(`has the unknown property "${name}"`)}]` };
    }
    if (Object.hasOwn(CLASS_ESCAPES, lower)) return { source: `[${negation}${CLASS_ESCAPES[lower]}]` };
    const plain = '\\|.?*+(){}-[]^$'.includes(letter) || (this.loose && !/[a-z0-9]/i.test(letter));
    const character = plain
      ? letter
      : (CONTROL_ESCAPES[letter] ?? this.invalid(`has the unknown escape "\\${letter}"`));
    return { source: literal(character), character };
  }

  private classMember(): { source: string; character?: string } {
    const character = this.next(true);
    if (character === '\\') return this.escape(true);
    return character === '[' && !this.loose
      ? this.invalid('has a stray "["')
      : { source: literal(character), character };
  }

  private characterClass(): string {
    const negation = this.take('^', true) ? '^' : '';
    let members = '';
    while (!this.take(']', true)) {
      if (members && this.peek(true) === '-' && this.characters[this.at + 1] === '[') {
        this.at += 2;
        const excluded = this.characterClass();
        return this.take(']', true)
          ? `[[${negation}${members}]--${excluded}]`
          : this.invalid('goes on after a subtraction');
      }
      const first = this.classMember();
      members += first.source;
      if (this.peek(true) !== '-' || '[]'.includes(this.characters[this.at + 1]) || first.character === undefined)
        continue;
      this.at++;
      const last = this.classMember();
      const ascends = last.character !== undefined && last.character.codePointAt(0)! >= first.character.codePointAt(0)!;
      members += ascends ? `-${last.source}` : this.invalid('has an invalid range');
    }
    return members ? `[${negation}${members}]` : this.invalid('has an empty class');
  }
}

export function translateRegex(pattern: string, flags: string, loose: boolean): Translation {
  if (/[^smix]/.test(flags)) fail('FORX0001', `${quote(flags)} are not flags of a regular expression`);
  const translator = new Translator(pattern, flags, loose);
  const source = translator.whole();
  const { groups, degree, factor } = translator;
  const anchored = pattern.startsWith('^') && !/^\^[?*{]|\|/.test(pattern) && !flags.includes('m');
  return { source, groups, degree: Math.max(degree + Number(!anchored), 1), factor: factor * pattern.length };
}
