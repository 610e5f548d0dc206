import { existsSync } from 'node:fs';
import type { Environment } from '../environment';
import { TransportError } from '../failure';
import { ServiceProblem } from '../problem';

export type SiteModule = Readonly<Record<string, unknown>>;

export function modulePath(path: string, environment: Environment): string {
  const file = environment.sitePath(path);
  if (existsSync(file)) return file;
  throw new ServiceProblem({
    code: 'missing-module',
    message: `The module ${path} is not there`,
    status: 'needs-setup',
  });
}

/** Loads a site's JavaScript or TypeScript module, once for each deployment. */
export function loadModule(path: string, environment: Environment): Promise<SiteModule> {
  const file = modulePath(path, environment);
  return environment.shared(`module ${file}`, async () => {
    const { createJiti } = await import('jiti');
    return createJiti(file, { fsCache: false, moduleCache: false }).import<SiteModule>(file);
  });
}

export function exported(module: SiteModule, name: string, path: string): (...args: unknown[]) => unknown {
  const found = module[name];
  if (typeof found !== 'function' || name in Object.prototype)
    throw new TransportError('refused', `${path} exports no function ${name}`);
  return found as (...args: unknown[]) => unknown;
}

/** Stops waiting for the site's code after a time, and tells it so. */
export async function inTime<T>(
  what: string,
  timeoutMs: number,
  work: (signal: AbortSignal) => T | Promise<T>,
): Promise<T> {
  const stopper = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise<never>((_, reject) => {
    timer = setTimeout(() => {
      reject(new TransportError('timeout', `${what} did not return within ${timeoutMs / 1000} s`));
      stopper.abort();
    }, timeoutMs);
  });
  try {
    return await Promise.race([work(stopper.signal), late]);
  } finally {
    clearTimeout(timer);
  }
}
