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
  const builder = text.length > CHUNK ? new TextBuilder() : undefined;
  let result = '';
  // What has been read and is not in the result yet. It begins and ends with a word.
  let start = 0;
  let end = 0;
  let lastSpace = 0;
  for (let index = 0; index < text.length; index++) {
    const code = text.charCodeAt(index);
    if (isSpace(code)) {
      lastSpace = code;
      continue;
    }
    if (end === 0) start = index;
    else if (index > end && (index > end + 1 || lastSpace !== 32)) {
      if (builder) builder.add(`${text.slice(start, end)} `);
      else result += `${text.slice(start, end)} `;
      start = index;
    }
    end = index + 1;
  }
  return (builder?.finish() ?? result) + text.slice(start, end);
}
