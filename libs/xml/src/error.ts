export interface Position {
  readonly line: number;
  readonly column: number;
}

export class XmlError extends Error {
  constructor(
    readonly reason: string,
    readonly position?: Position,
  ) {
    super(position ? `${reason} (line ${position.line}, column ${position.column})` : reason);
  }
}

/** Counts from 1. CR, LF and CRLF each end a line. */
export function positionInText(text: string, offset: number): Position {
  let line = 1;
  let lineStart = 0;
  for (let index = 0; index < offset; index++) {
    const code = text.charCodeAt(index);
    if (code === 10 || (code === 13 && text.charCodeAt(index + 1) !== 10)) {
      line++;
      lineStart = index + 1;
    }
  }
  return { line, column: offset - lineStart + 1 };
}
