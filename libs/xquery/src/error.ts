/** `unsupported` is valid in OSB or XQuery but not implemented. Only a `dynamic` error can be caught by a query. */
export type ErrorKind = 'static' | 'dynamic' | 'unsupported' | 'limit';

export class XQueryError extends Error {
  /** Both count from 1. */
  line: number | undefined;
  column: number | undefined;
  /** The library module that the position is in, if it is not in the query itself. */
  module: string | undefined;

  constructor(
    /** The local part of the W3C code, such as `XPTY0004`, or of the name given to `fn:error`. */
    readonly code: string,
    message: string,
    readonly kind: ErrorKind = 'dynamic',
    options?: ErrorOptions,
  ) {
    // Queries catch errors as a matter of course, and a JavaScript stack costs more than all the rest.
    const { stackTraceLimit } = Error;
    Error.stackTraceLimit = 0;
    super(message, options);
    Error.stackTraceLimit = stackTraceLimit;
  }
}

export function fail(code: string, message: string): never {
  throw new XQueryError(code, message);
}

export function exceed(message: string): never {
  throw new XQueryError('XPDY0130', message, 'limit');
}

const MAX_QUOTED_LENGTH = 60;

export function quote(text: string): string {
  return JSON.stringify(text.length > MAX_QUOTED_LENGTH ? `${text.slice(0, MAX_QUOTED_LENGTH)}…` : text);
}
