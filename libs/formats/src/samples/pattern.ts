import { nameCharacters } from '@busway/xml';

/** `source` is the same pattern for JavaScript. `write` makes a match, choosing by `pick(n)`, which is below `n`. */
interface Piece {
  readonly source: string;
  write(pick: (count: number) => number, stretch: number): string;
}

const CLASSES: Readonly<Record<string, string>> = {
  d: '\\p{Nd}',
  s: '[ \\t\\r\\n]',
  w: '[^\\p{P}\\p{Z}\\p{C}]',
  i: `[:${nameCharacters.start}]`,
  c: `[:${nameCharacters.rest}]`,
};
const CONTROLS: Readonly<Record<string, string>> = { n: '\n', r: '\r', t: '\t' };
const PREFERRED = [...'ABCabc123'];
const MAX_REPEATS = 10_000;

function literal(character: string): string {
  return `\\u{${character.codePointAt(0)!.toString(16)}}`;
}

function oneOf(source: string): Piece {
  const test = new RegExp(`^${source}$`, 'u');
  const fitting = PREFERRED.filter((character) => test.test(character));
  for (let code = 33; code < 0xd800 && fitting.length < 10 && (code < 127 || !fitting.length); code++) {
    const character = String.fromCharCode(code);
    if (test.test(character) && (!fitting.length || /\d/.test(character))) fitting.push(character);
  }
  if (!fitting.length) fitting.push([...' \t\n\r'].find((character) => test.test(character)) ?? '');
  return { source, write: (pick) => fitting[pick(fitting.length)] };
}

/** Reads XML Schema's regular expressions. */
class PatternReader {
  private index = 0;
  private readonly characters: string[];

  constructor(pattern: string) {
    this.characters = [...pattern];
  }

  private get next(): string | undefined {
    return this.characters[this.index];
  }

  private take(): string {
    if (this.next === undefined) throw new SyntaxError('The pattern ends too soon');
    return this.characters[this.index++];
  }

  private skip(character: string): boolean {
    return this.next === character && ++this.index > 0;
  }

  private until(end: string): string {
    let text = '';
    while (!this.skip(end)) text += this.take();
    return text;
  }

  alternatives(): Piece {
    const branches: Piece[][] = [[]];
    while (this.next !== undefined && !this.skip(')')) {
      if (this.skip('|')) branches.push([]);
      else branches.at(-1)!.push(this.quantified(this.atom()));
    }
    const longestFirst = [
      ...branches.filter((branch) => branch.length),
      ...branches.filter((branch) => !branch.length),
    ];
    return {
      source: `(?:${branches.map((branch) => branch.map(({ source }) => source).join('')).join('|')})`,
      write: (pick, stretch) => longestFirst[pick(branches.length)].map((piece) => piece.write(pick, stretch)).join(''),
    };
  }

  private quantified(piece: Piece): Piece {
    const range = this.skip('?')
      ? '0,1'
      : this.skip('*')
        ? '0,'
        : this.skip('+')
          ? '1,'
          : this.skip('{') && this.until('}');
    if (!range) return piece;
    const [min, max = min] = range.split(',').map((bound) => (bound ? Number(bound) : MAX_REPEATS));
    return {
      source: `(?:${piece.source}){${range}}`,
      write(pick, stretch) {
        const count = Math.min(max, MAX_REPEATS, Math.max(min, stretch - pick(2) * pick(stretch + 1)));
        const inner = Math.floor(stretch / (count || 1));
        return Array.from({ length: count }, () => piece.write(pick, inner)).join('');
      },
    };
  }

  private atom(): Piece {
    if (this.skip('(')) return this.alternatives();
    if (this.skip('[')) return oneOf(this.characterClass());
    if (this.skip('.')) return oneOf('[^\\r\\n]');
    const { source, character } = this.single();
    return character === undefined ? oneOf(source) : { source, write: () => character };
  }

  private single(): { source: string; character?: string } {
    const escaped = this.skip('\\');
    const letter = this.take();
    const lower = letter.toLowerCase();
    if (escaped && (lower === 'p' || CLASSES[lower])) {
      const property = lower === 'p' && this.until('}').slice(1);
      const block =
        property && property.startsWith('Is') && (property === 'IsBasicLatin' ? '[\\0-\\x7f]' : '[\\xa0-\\xff]');
      const source = block || (property ? `\\p{${property}}` : CLASSES[lower]);
      return { source: letter === lower ? source : `(?:(?!${source})[^])` };
    }
    const character = (escaped && CONTROLS[letter]) || letter;
    return { source: literal(character), character };
  }

  private characterClass(): string {
    const negated = this.skip('^');
    const members: string[] = [];
    let subtracted = '';
    while (!this.skip(']')) {
      if (this.next === '-' && this.characters[this.index + 1] === '[') {
        this.index += 2;
        subtracted = `(?!${this.characterClass()})`;
        continue;
      }
      const { source, character } = this.single();
      const isRange = character !== undefined && !'[]'.includes(this.characters[this.index + 1]) && this.skip('-');
      members.push(isRange ? `[${source}-${this.single().source}]` : source);
    }
    const any = `(?=${members.join('|')})`;
    return `(?:${subtracted}${negated ? `(?!${any})` : any}[^])`;
  }
}

export interface Pattern {
  test(text: string): boolean;
  /** Each attempt gives another match; `stretch` is about the length to aim for. */
  sample(attempt: number, stretch: number): string;
}

/** Nothing if the pattern cannot be read. Unicode blocks other than Basic Latin are taken for Latin-1. */
export function readPattern(pattern: string): Pattern | undefined {
  try {
    const piece = new PatternReader(pattern).alternatives();
    const whole = new RegExp(`^${piece.source}$`, 'u');
    return {
      test: (text) => whole.test(text),
      sample(attempt, stretch) {
        let state = attempt;
        const pick = (count: number): number => (state = (state * 48271) % 2147483647) % count;
        return piece.write(pick, stretch);
      },
    };
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}
