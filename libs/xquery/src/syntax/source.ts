import { positionInText } from '@busway/xml';
import { type ErrorKind, XQueryError } from '../error';

/** The text of a module, which turns offsets into the positions of errors. */
export class Source {
  readonly text: string;

  constructor(
    text: string,
    /** The id of a library module. */
    readonly module?: string,
  ) {
    this.text = text.replace(/^\uFEFF/, '').replace(/\r\n?/g, '\n');
  }

  /** The innermost position stands. */
  locate(error: XQueryError, at: number): XQueryError {
    if (error.line !== undefined) return error;
    return Object.assign(error, positionInText(this.text, at), { module: this.module });
  }

  fail(code: string, message: string, at: number, kind: ErrorKind = 'static'): never {
    throw this.locate(new XQueryError(code, message, kind), at);
  }
}
