import { exceed } from '../error';

const MAX_TEXT_LENGTH = 2 ** 27;
const CHUNK = 4096;

export function checkLength(length: number): void {
  if (length > MAX_TEXT_LENGTH) exceed(`A string has more than ${MAX_TEXT_LENGTH} characters`);
}

/** Joins any number of pieces in bounded memory. V8's own `replace` ends the process if it finds too many matches. */
export class TextBuilder {
  private text = '';
  private pieces: string[] = [];

  add(piece: string): void {
    if (this.pieces.push(piece) === CHUNK) this.finish();
  }

  finish(): string {
    checkLength(this.pieces.reduce((length, piece) => length + piece.length, this.text.length));
    this.text += this.pieces.join('');
    this.pieces = [];
    return this.text;
  }
}

/** Applies a change that treats each character alone to a text of any length. */
export function inChunks(text: string, change: (chunk: string) => string): string {
  let result = '';
  for (let from = 0, to; from < text.length; from = to) {
    to = from + CHUNK + Number(text.codePointAt(from + CHUNK - 1)! > 0xffff);
    result += change(text.slice(from, to));
    checkLength(result.length);
  }
  return result;
}

const isSpace = (code: number): boolean => code <= 32 && (code === 32 || code === 10 || code === 9 || code === 13);

export function trimSpace(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && isSpace(text.charCodeAt(start))) start++;
  while (end > start && isSpace(text.charCodeAt(end - 1))) end--;
  return text.slice(start, end);
}

export function normalizeSpace(text: string): string {
  const trimmed = trimSpace(text);
  const builder = trimmed.length > CHUNK ? new TextBuilder() : undefined;
  let result = '';
  let from = 0;
  for (let index = 0; index < trimmed.length; index++) {
    const code = trimmed.charCodeAt(index);
    if (!isSpace(code) || (code === 32 && !isSpace(trimmed.charCodeAt(index + 1)))) continue;
    if (builder) builder.add(`${trimmed.slice(from, index)} `);
    else result += `${trimmed.slice(from, index)} `;
    while (isSpace(trimmed.charCodeAt(index + 1))) index++;
    from = index + 1;
  }
  return from === 0 ? trimmed : (builder?.finish() ?? result) + trimmed.slice(from);
}
