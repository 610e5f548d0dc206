import { positionInText } from '@busway/xml';
import { DataError } from '../documents';

/** A number as it was written, since a JavaScript number would lose digits. */
export class JsonNumber {
  constructor(readonly text: string) {}
}

export type JsonObject = Map<string, JsonValue>;
export type JsonValue = null | boolean | string | JsonNumber | JsonValue[] | JsonObject;

const MAX_JSON_DEPTH = 1000;
const NUMBER = /-?(?:0|[1-9]\d*)(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const WORDS = [true, false, null];

class JsonReader {
  private index = 0;

  constructor(private readonly text: string) {}

  private fail(problem: string): never {
    const { line, column } = positionInText(this.text, this.index);
    throw new DataError(`The JSON is not valid: ${problem} (line ${line}, column ${column})`);
  }

  private peek(): string | undefined {
    for (let code; (code = this.text.charCodeAt(this.index)) === 32 || code === 10 || code === 13 || code === 9;)
      this.index++;
    return this.text[this.index];
  }

  private skip(character: string): boolean {
    return this.peek() === character && ++this.index > 0;
  }

  private expected(what: string): never {
    const found = this.peek();
    return this.fail(`expected ${what} but found ${found === undefined ? 'the end' : JSON.stringify(found)}`);
  }

  document(): JsonValue {
    this.skip('\uFEFF');
    const value = this.value(0);
    return this.peek() === undefined ? value : this.expected('the end');
  }

  private value(depth: number): JsonValue {
    if (depth > MAX_JSON_DEPTH) this.fail(`it is nested deeper than the limit of ${MAX_JSON_DEPTH}`);
    if (this.peek() === '"') return this.string();
    if (this.skip('{')) return this.object(depth);
    if (this.skip('[')) {
      const items: JsonValue[] = [];
      if (this.skip(']')) return items;
      do items.push(this.value(depth + 1));
      while (this.skip(','));
      return this.skip(']') ? items : this.expected('"," or "]"');
    }
    NUMBER.lastIndex = this.index;
    const number = NUMBER.exec(this.text)?.[0];
    const value = number ? new JsonNumber(number) : WORDS.find((word) => this.text.startsWith(`${word}`, this.index));
    if (value === undefined) this.expected('a value');
    this.index += (number ?? `${value}`).length;
    return value;
  }

  private object(depth: number): JsonObject {
    const members: JsonObject = new Map();
    if (this.skip('}')) return members;
    do {
      const name = this.peek() === '"' ? this.string() : this.expected('a name in quotes');
      if (members.has(name)) this.fail(`the name ${JSON.stringify(name)} comes twice in one object`);
      members.set(name, this.skip(':') ? this.value(depth + 1) : this.expected('":"'));
    } while (this.skip(','));
    return this.skip('}') ? members : this.expected('"," or "}"');
  }

  private string(): string {
    const { text, index: start } = this;
    let end = start + 1;
    let isPlain = true;
    for (let code; (code = text.charCodeAt(end)) !== 34; end += code === 92 ? 2 : 1) {
      if (end >= text.length) this.fail('a string has no closing quote');
      if (code === 92 || code < 32) isPlain = false;
    }
    try {
      const value = isPlain ? text.slice(start + 1, end) : (JSON.parse(text.slice(start, end + 1)) as string);
      this.index = end + 1;
      return value;
    } catch {
      return this.fail('a string holds a bad escape, or a control character with none');
    }
  }
}

export function parseJson(text: string): JsonValue {
  return new JsonReader(text).document();
}

export function stringifyJson(value: JsonValue): string {
  if (value instanceof JsonNumber) return value.text;
  if (Array.isArray(value)) return `[${value.map(stringifyJson).join(',')}]`;
  if (!(value instanceof Map)) return JSON.stringify(value);
  let text = '';
  for (const [name, member] of value) text += `${text && ','}${JSON.stringify(name)}:${stringifyJson(member)}`;
  return `{${text}}`;
}
