import type { CompiledQuery, CompileOptions, Host } from './api';
import { XQueryError } from './error';

/** Throws an `XQueryError` for a query that cannot run. */
export function compile<H extends Host = Host>(_source: string, _options: CompileOptions<H> = {}): CompiledQuery<H> {
  throw new XQueryError('XPST0003', 'The compiler is not complete', 'unsupported');
}
